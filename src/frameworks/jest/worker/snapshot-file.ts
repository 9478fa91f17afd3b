/** One `.snap` file. Only the entries that a run changes are written, into the file as it then is. */
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { compileFunction } from 'node:vm';
import type { SnapshotState } from 'jest-snapshot';
import { messageOf } from '../../../support/errors.js';
import { encode, encodingOf, readText, writeAtomically } from '../../../support/files.js';

type Entries = Record<string, string>;

function read(file: string): { entries: Entries; header: string | undefined; crlf: boolean } {
  const text = existsSync(file) ? readText(file) : '';
  const entries: Entries = Object.create(null);
  try {
    compileFunction(text, ['exports'])(entries);
  } catch (error) {
    // Jest takes such a file for an empty one, and so passes every test while it overwrites it.
    throw new Error(`${file} is damaged (${messageOf(error)}): mend it, or delete it and run with -u`);
  }
  return { entries, header: /^\/\/ \w+ Snapshot v.*/.exec(text)?.[0], crlf: text.includes('\r\n') };
}

export class SnapshotFile {
  readonly path: string;
  readonly entries: Entries;
  /** What stands between the titles in a key. */
  readonly separator: string;
  readonly #changes = new Map<string, string | undefined>();
  readonly #newState: (file: string) => SnapshotState;

  constructor(file: string, newState: (file: string) => SnapshotState) {
    this.path = file;
    const { entries, header } = read(this.path);
    this.entries = entries;
    this.separator = header?.includes('Vitest') ? ' > ' : ' ';
    this.#newState = newState;
  }

  /** Undefined removes the entry. */
  set(key: string, snapshot: string | undefined): void {
    this.#changes.set(key, snapshot);
  }

  save(): void {
    if (this.#changes.size === 0) return;
    const { entries, header, crlf } = read(this.path);
    for (const [key, snapshot] of this.#changes) {
      if (snapshot === undefined) delete entries[key];
      else entries[key] = snapshot;
    }
    this.#changes.clear();
    if (Object.keys(entries).length === 0) {
      rmSync(this.path, { force: true });
      return;
    }
    const text = this.#format(entries).replace(/^.*/, (own) => header ?? own);
    const encoding = existsSync(this.path) ? encodingOf(readFileSync(this.path)) : 'utf8';
    writeAtomically(this.path, encode(crlf ? text.replaceAll('\n', '\r\n') : text, encoding));
  }

  /** Jest orders and escapes the entries. It writes in place, so it gets a scratch file. */
  #format(entries: Entries): string {
    const folder = mkdtempSync(path.join(tmpdir(), 'cas-test-'));
    try {
      const scratch = path.join(folder, 'draft.snap');
      const state = this.#newState(scratch);
      Object.assign(state, { _snapshotData: entries, _dirty: true });
      state.save();
      return readText(scratch);
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }
}
