/** Facts about an installed runner, from its folder. */
import path from 'node:path';
import { readText } from '../support/files.js';

export function manifestIn(home: string): { version: string; bin: string | Record<string, string> } {
  return JSON.parse(readText(path.join(home, 'package.json')));
}

/** The script behind the command `name`. */
export function programIn(home: string, name: string): string {
  const { bin } = manifestIn(home);
  return path.join(home, typeof bin === 'string' ? bin : (bin[name] ?? ''));
}
