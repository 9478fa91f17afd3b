import path from 'node:path';
import { readText } from './files.js';

/** The folder's package.json. Empty if it is missing or damaged, which discovery or Node reports. */
export function manifestOf(folder: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(readText(path.join(folder, 'package.json'))));
  } catch {
    return {};
  }
}
