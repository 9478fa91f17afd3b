/** The file of failures that a project has accepted for now. Its keys hold no line numbers. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import type { RunResult } from '../model/results.js';
import { UsageError } from '../support/errors.js';
import { readJson, writeAtomically } from '../support/files.js';
import { withLock } from './lock.js';

const VERSION = 1;
const HINT = 'write it with --update-known-failures; if it is damaged, delete it first';

function isListOfStrings(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === 'string');
}

function read(file: string): Map<string, string[]> {
  const { version, failures } = Object(readJson(file, HINT));
  if (typeof version === 'number' && version > VERSION) {
    throw new UsageError(`${file} has version ${version}, and this release reads up to ${VERSION}`, {
      hint: 'upgrade cas-test',
    });
  }
  const isTable = typeof failures === 'object' && failures !== null && !Array.isArray(failures);
  if (version !== VERSION || !isTable || !Object.values(failures).every(isListOfStrings)) {
    throw new UsageError(`${file} is not a file of known failures`, { hint: HINT });
  }
  return new Map(Object.entries(failures));
}

export class KnownFailures {
  readonly #file: string;
  readonly #updating: boolean;
  readonly #recorded: Map<string, string[]>;
  /** For each test that ran, the keys that failed. */
  readonly #found = new Map<string, string[]>();

  constructor(file: string, updating: boolean) {
    this.#file = file;
    this.#updating = updating;
    this.#recorded = updating && !existsSync(file) ? new Map() : read(file);
  }

  /** The keys on record for a test. While updating, the record is what this run finds, so there are none. */
  keysOf(id: string): ReadonlySet<string> {
    return new Set(this.#updating ? [] : this.#recorded.get(id));
  }

  get acceptsAll(): boolean {
    return this.#updating;
  }

  note(id: string, failedKeys: string[]): void {
    this.#found.set(id, failedKeys);
  }

  /** Under `--update-known-failures`, writes the file. What the run did not reach stays as it was. */
  save(result: RunResult): void {
    if (this.#updating) withLock(this.#file, () => this.#update(result));
  }

  /** Starts from the file as it is now, since another run may have updated it meanwhile. */
  #update({ root, fileResults, tests }: RunResult): void {
    const recorded = existsSync(this.#file) ? read(this.#file) : [];
    const complete = new Set(fileResults.filter((file) => file.complete).map((file) => file.file));
    const present = new Set(tests.map((test) => test.id));
    // A file that is skipped or does not load has one result, which says nothing about its docstrings.
    const exists = (id: string) => {
      const file = id.split('::')[0] as string;
      return complete.has(file) ? present.has(id) || present.has(file) : existsSync(path.resolve(root, file));
    };
    const entries = [...new Map([...[...recorded].filter(([id]) => exists(id)), ...this.#found])]
      .filter(([, keys]) => keys.length > 0)
      .sort(([a], [b]) => (a < b ? -1 : 1));
    const content = { version: VERSION, failures: Object.fromEntries(entries) };
    writeAtomically(this.#file, `${JSON.stringify(content, null, 2)}\n`);
  }
}
