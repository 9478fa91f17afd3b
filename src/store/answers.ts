/** What the project's runners said, each answer kept for as long as all that it rests on is unchanged. */
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { cacheDirOf, writeCacheFile } from '../support/files.js';

const VERSION = 1;

/** Absolute paths. */
export interface Grounds {
  /** Their contents count. */
  read: string[];
  /** Whether they exist counts. */
  probed: string[];
  /** The names in them count. */
  folders: string[];
}

const INSTALLED = /^.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/.][^\\/]*(?=[\\/])/;

const digestOf = (content: string | Buffer): string => createHash('sha1').update(content).digest('base64url');
const nameOf = (subject: string): string => `asked-${digestOf(subject).slice(0, 16)}.json`;

function orAbsent(look: () => string): string {
  try {
    return look();
  } catch {
    return '';
  }
}

function contentOf(file: string): string {
  const stats = statSync(file);
  if (!stats.isFile()) return '';
  // An installed package is replaced whole, and there may be hundreds.
  return INSTALLED.test(file) ? `${stats.size} ${stats.ctimeMs}` : digestOf(readFileSync(file));
}

function fingerprint(state: string, { read, probed, folders }: Grounds): string {
  const scripts = (folder: string) => readdirSync(folder).filter((name) => /\.[cm]?[jt]sx?$/.test(name));
  return digestOf(
    JSON.stringify([
      state,
      read.map((file) => orAbsent(() => contentOf(file))),
      probed.map((file) => existsSync(file)),
      folders.map((folder) => orAbsent(() => scripts(folder).join('/'))),
    ]),
  );
}

/** `subject` is what was asked, and `state` whatever else the answer depends on, beside files. */
export function keptAnswer(root: string, subject: string, state: string): unknown {
  try {
    const kept = JSON.parse(readFileSync(path.join(cacheDirOf(root), nameOf(subject)), 'utf8'));
    return kept.version === VERSION && kept.fingerprint === fingerprint(state, kept.grounds)
      ? kept.answer
      : undefined;
  } catch {
    return undefined;
  }
}

export function keepAnswer(
  root: string,
  subject: string,
  state: string,
  found: Grounds,
  answer: unknown,
): void {
  const packageOf = (file: string) => INSTALLED.exec(file)?.[0].concat(`${path.sep}package.json`);
  const isOurs = (file: string) => file.startsWith(cacheDirOf(root));
  const grounds = {
    read: [...new Set(found.read.map((file) => packageOf(file) ?? file))].filter((file) => !isOurs(file)),
    probed: found.probed.filter((file) => !INSTALLED.test(file) && !isOurs(file)),
    folders: [...new Set(found.folders)],
  };
  const kept = { version: VERSION, fingerprint: fingerprint(state, grounds), grounds, answer };
  writeCacheFile(cacheDirOf(root), nameOf(subject), JSON.stringify(kept));
}
