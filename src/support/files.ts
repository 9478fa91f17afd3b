/** Reading and writing users' files, whatever their encoding, and never leaving half of one. */
import { isUtf8 } from 'node:buffer';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import path from 'node:path';
import { messageOf, UsageError } from './errors.js';

export type Encoding = 'utf8' | 'utf8-bom' | 'utf16le' | 'utf16be';

export function encodingOf(bytes: Uint8Array): Encoding {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf16be';
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? 'utf8-bom' : 'utf8';
}

/** Whether the bytes are in a legacy encoding. Nothing says which, so only their ASCII can be trusted. */
export function isInCodePage(bytes: Uint8Array): boolean {
  return !encodingOf(bytes).startsWith('utf16') && !isUtf8(bytes);
}

/** The text without its byte order mark. Line ends stay as they are. */
export function decode(bytes: Buffer): string {
  switch (encodingOf(bytes)) {
    case 'utf8':
      return bytes.toString('utf8');
    case 'utf8-bom':
      return bytes.toString('utf8', 3);
    case 'utf16le':
      return bytes.toString('utf16le', 2);
    case 'utf16be':
      return Buffer.from(bytes.subarray(2, bytes.length & ~1))
        .swap16()
        .toString('utf16le');
  }
}

export function encode(text: string, encoding: Encoding): Buffer {
  if (encoding === 'utf8') return Buffer.from(text);
  const marked = Buffer.from(`\ufeff${text}`, encoding === 'utf8-bom' ? 'utf8' : 'utf16le');
  return encoding === 'utf16be' ? marked.swap16() : marked;
}

export function readText(file: string): string {
  return decode(readFileSync(file));
}

/** The text with `\n` for each kind of line end. */
export function readTextAsLf(file: string): string {
  return readText(file).replace(/\r\n?/g, '\n');
}

/** Reads a JSON file of the user's. `hint` says how to mend one that is missing or damaged. */
export function readJson(file: string, hint: string): unknown {
  try {
    return JSON.parse(readText(file));
  } catch (error) {
    const cause = error instanceof SyntaxError ? 'is not valid JSON' : 'cannot be read';
    throw new UsageError(`${file} ${cause}: ${messageOf(error)}`, { hint });
  }
}

/** Writes the file whole or not at all, keeping its mode and any link that leads to it. */
export function writeAtomically(file: string, content: string | Uint8Array): void {
  let draft: string | undefined;
  try {
    const before = statSync(file, { throwIfNoEntry: false });
    if (before && !before.isFile()) {
      // A device or a pipe, such as /dev/stdout, must not be replaced by a rename.
      writeFileSync(file, content);
      return;
    }
    const target = before ? realpathSync(file) : file;
    mkdirSync(path.dirname(target), { recursive: true });
    draft = `${target}.${process.pid}.tmp`;
    writeFileSync(draft, content);
    if (before) chmodSync(draft, before.mode);
    renameSync(draft, target);
  } catch (error) {
    if (draft) rmSync(draft, { force: true });
    throw new UsageError(`${file} cannot be written: ${messageOf(error)}`, {
      hint: 'give the path of a file in a folder that you can write to',
    });
  }
}

/** `file` relative to `root`, with forward slashes: the form that ids and reports use. */
export function relativePath(root: string, file: string): string {
  return path.relative(root, file).replaceAll(path.sep, '/');
}

/** The absolute `folder` and each one above it, nearest first. */
export function foldersUpFrom(folder: string): string[] {
  const above = path.dirname(folder);
  return above === folder ? [folder] : [folder, ...foldersUpFrom(above)];
}

/** Those as far as the top of the folder's repository; undefined if it is in none. */
export function foldersInRepository(folder: string): string[] | undefined {
  const folders = foldersUpFrom(folder);
  const top = folders.findIndex((above) => existsSync(path.join(above, '.git')));
  return top < 0 ? undefined : folders.slice(0, top + 1);
}

/** Where a project's disposable files go: compiled TypeScript, the last run's times and failures. */
export function cacheDirOf(root: string): string {
  const modules = path.join(root, 'node_modules');
  return existsSync(modules) ? path.join(modules, '.cache', 'cas-test') : path.join(root, '.cas-test-cache');
}

/** Stores a disposable file. A run works without its cache, so a read-only project is no error. */
export function writeCacheFile(cacheDir: string, name: string, content: string | Uint8Array): void {
  try {
    if (mkdirSync(cacheDir, { recursive: true })) writeFileSync(path.join(cacheDir, '.gitignore'), '*\n');
    writeAtomically(path.join(cacheDir, name), content);
  } catch {}
}
