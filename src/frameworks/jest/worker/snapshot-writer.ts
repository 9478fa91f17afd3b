/** The snapshots that one test file changes, and when they are saved. */
import { statSync } from 'node:fs';
import type { SnapshotState } from 'jest-snapshot';
import { plural } from '../../../support/plural.js';
import { InlineSnapshots } from './inline-snapshots.js';
import { SnapshotFile } from './snapshot-file.js';

/** So many changes are each saved with their test. */
const SAVED_SINGLY = 16;

/** Those of the unused keys that belong to none of the tests that may have stopped short of them. */
export function obsoleteAmong(unused: string[], cutShort: string[][], separator: string): string[] {
  const plain = (name: string) => name.replaceAll('\\r', '\r').replaceAll('\\n', '\n');
  const spared = new Set(cutShort.map((titles) => plain(titles.join(separator))));
  return unused.filter((key) => {
    // A key is a test's name, perhaps a hint after a colon or the separator, and a number.
    const name = plain(key);
    return ![...name.matchAll(/[: ]/g)].some(({ index }) => spared.has(name.slice(0, index)));
  });
}

export class SnapshotWriter {
  readonly #inline = new InlineSnapshots();
  readonly #loaded: { file: string; modifiedMs: number };
  #stored: SnapshotFile | undefined;
  #written = 0;
  #saved = 0;
  #removed = 0;

  /** To be made before the test file is loaded. */
  constructor(
    testFile: string,
    private readonly storedPath: string,
    private readonly newState: (file: string) => SnapshotState,
  ) {
    this.#loaded = { file: testFile, modifiedMs: statSync(testFile).mtimeMs };
  }

  /** Throws when the file is damaged. */
  get stored(): SnapshotFile {
    this.#stored ??= new SnapshotFile(this.storedPath, this.newState);
    return this.#stored;
  }

  write(key: string, snapshot: string): void {
    this.stored.set(key, snapshot);
    this.#written++;
  }

  /** `stack` is that of the matcher's call. */
  writeInline(stack: string, snapshot: string): void {
    this.#inline.set(stack, snapshot, this.#loaded);
    this.#written++;
  }

  remove(keys: string[]): void {
    for (const key of keys) this.stored.set(key, undefined);
    this.#removed += keys.length;
  }

  /** A save writes whole files. Each batch is half of all before it, which keeps the total cost linear. */
  saveIfDue(): void {
    if (this.#written <= SAVED_SINGLY || this.#written >= 1.5 * this.#saved) this.save();
  }

  save(): void {
    this.#saved = this.#written;
    this.#stored?.save();
    this.#inline.save();
  }

  /** Saves, and says what has changed: a test that wrote its snapshot has passed without comparing anything. */
  end(): string {
    this.save();
    return Object.entries({ written: this.#written, removed: this.#removed })
      .flatMap(([what, count]) => (count > 0 ? `${plural(count, 'snapshot')} ${what}` : []))
      .join(', ');
  }
}
