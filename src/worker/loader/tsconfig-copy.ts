/** oxc reads a tsconfig only in UTF-8, where TypeScript also takes UTF-16. Such a one is read through a copy. */
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { decode, encodingOf, writeCacheFile } from '../../support/files.js';
import { plainJson } from '../../support/plain-json.js';

interface Tsconfig {
  extends?: string | string[];
  compilerOptions?: { baseUrl?: string; paths?: Record<string, string[]> };
}

const STRING = String.raw`("(?:[^"\\]|\\.)*")`;
const COMMENT = new RegExp(String.raw`${STRING}|//.*|/\*[^]*?\*/`, 'g');
const TRAILING_COMMA = new RegExp(String.raw`${STRING}|,(?=\s*[}\]])`, 'g');

/** The file itself, if it and all that it extends are in UTF-8. */
function readable(file: string, cacheDir: string): string {
  const bytes = readFileSync(file);
  const config: Tsconfig = JSON.parse(decode(bytes).replace(COMMENT, '$1').replace(TRAILING_COMMA, '$1'));
  const absolute = (target: string) => path.resolve(file, '..', target);
  const bases = [config.extends ?? []]
    .flat()
    .map((base) => (base.startsWith('.') ? absolute(base.replace(/(\.json)?$/, '.json')) : base));
  const readableBases = bases.map((base) => (path.isAbsolute(base) ? readable(base, cacheDir) : base));
  if (encodingOf(bytes).startsWith('utf8') && String(readableBases) === String(bases)) return file;

  const compilerOptions = config.compilerOptions ?? {};
  const { baseUrl, paths = {} } = compilerOptions;
  if (baseUrl !== undefined) compilerOptions.baseUrl = absolute(baseUrl);
  else for (const [alias, targets] of Object.entries(paths)) paths[alias] = targets.map(absolute);
  const name = `tsconfig-${process.getBuiltinModule('node:crypto').hash('sha1', file)}.json`;
  writeCacheFile(cacheDir, name, plainJson({ extends: readableBases, compilerOptions }));
  return path.join(cacheDir, name);
}

/** A copy of the tsconfig; undefined where it needs none, or is damaged. */
export function tsconfigCopyOf(file: string, cacheDir: string): string | undefined {
  try {
    const copy = readable(file, cacheDir);
    return copy === file ? undefined : copy;
  } catch {
    return undefined;
  }
}
