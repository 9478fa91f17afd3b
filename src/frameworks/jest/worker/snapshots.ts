/**
 * Snapshot matchers. jest-snapshot serializes values and words the failures. We decide what is
 * written and when, because a file may be run in parts, and its worker may be killed at any test.
 */
import { createRequire } from 'node:module';
import path from 'node:path';
import type { MatcherContext } from 'expect';
import type { SnapshotState } from 'jest-snapshot';
import { type AnyFunction, lazily, type Scope } from '../../imitation/worker/scope.js';
import { obsoleteAmong, SnapshotWriter } from './snapshot-writer.js';

type Library = typeof import('jest-snapshot');
type Match = Parameters<SnapshotState['match']>[0];
export type Serializer = Parameters<Library['addSerializer']>[0];

const MATCHERS = [
  'toMatchSnapshot',
  'toMatchInlineSnapshot',
  'toThrowErrorMatchingSnapshot',
  'toThrowErrorMatchingInlineSnapshot',
] as const;

/** The project's copy comes first, since it wrote the project's snapshots. */
function findLibrary(root: string): Library | undefined {
  const project = path.join(root, 'package.json');
  // A strict package manager shows it only to the package that depends on it.
  for (const [start = '', ...chain] of [[project], [project, 'jest', '@jest/core'], [import.meta.url]]) {
    let file: string;
    try {
      file = [...chain, 'jest-snapshot'].reduce((from, name) => createRequire(from).resolve(name), start);
    } catch {
      continue;
    }
    return createRequire(file)(file);
  }
  return undefined;
}

const withLineBreaks = (text: string) => (text.includes('\n') ? `\n${text}\n` : text);

export class Snapshots {
  readonly #scope: Scope;
  readonly #serializers: Serializer[] = [];
  #writer: SnapshotWriter | undefined;
  #open: { counter: SnapshotState; used: Set<string> } | undefined;
  /** The tests that may have stopped short of some of their snapshots. */
  #cutShort: string[][] = [];

  readonly #library = lazily(() => {
    const library = findLibrary(this.#scope.settings.root);
    return library && { ...library, builtIn: library.getSerializers().length };
  });

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  addSerializer(serializer: Serializer): void {
    this.#serializers.unshift(serializer);
    this.#scope.undoAfterFile(() => this.#serializers.splice(this.#serializers.indexOf(serializer), 1));
  }

  /** What Jest's matchers, and users' matchers built on them, know as `snapshotState`. */
  readonly state = {
    expand: false,
    match: (match: Match) => this.#match(match),
    fail: (testName: string) => this.#match({ testName, received: undefined, isInline: false }, false).key,
  };

  matchers(): Record<string, AnyFunction> {
    const call = (name: (typeof MATCHERS)[number], context: MatcherContext, args: unknown[]) => {
      // Its stack says where an inline snapshot goes. An awaited matcher has one already.
      const ours = { ...context, error: context.error ?? new Error() };
      // Outside a test, nobody would collect an error that was held back.
      if (!this.#scope.test) ours.dontThrow = () => {};
      return Reflect.apply(this.#required()[name], ours, args);
    };
    return Object.fromEntries(
      MATCHERS.map((name) => [
        name,
        function (this: MatcherContext, ...args: unknown[]) {
          return call(name, this, args);
        },
      ]),
    );
  }

  beginFile(file: string): void {
    this.#open = undefined;
    this.#cutShort = [];
    const stored = path.join(path.dirname(file), '__snapshots__', `${path.basename(file)}.snap`);
    this.#writer = new SnapshotWriter(file, stored, (scratch) => this.#newState(scratch));
  }

  endTest(failed: boolean): void {
    if (failed && this.#scope.test) this.#cutShort.push(this.#scope.test.titles);
    this.#writer?.saveIfDue();
  }

  endFile(complete: boolean): void {
    const writer = this.#writer;
    if (writer && complete && this.#scope.settings.updateSnapshots && this.#open) {
      const { used } = this.#open;
      const { entries, separator } = writer.stored;
      const unused = Object.keys(entries).filter((key) => !used.has(key));
      writer.remove(obsoleteAmong(unused, this.#cutShort, separator));
    }
    const summary = writer?.end();
    if (summary) this.#scope.api.notice(summary);
  }

  /** For a worker that is about to be killed. */
  save(): void {
    this.#writer?.save();
  }

  #required() {
    const library = this.#library();
    if (library) return library;
    const error = new Error('Snapshots need the package jest-snapshot: npm install --save-dev jest-snapshot');
    this.#scope.failSoftly(error);
    throw error;
  }

  #newState(file: string): SnapshotState {
    return new (this.#required().SnapshotState)(file, {
      updateSnapshot: 'none',
      snapshotFormat: { escapeString: false, printBasicPrototype: false },
      rootDir: this.#scope.settings.root,
    });
  }

  #match({ testName, received, isInline, inlineSnapshot, error }: Match, mayWrite = true) {
    const { test, settings } = this.#scope;
    const writer = this.#writer;
    if (!writer) throw new Error('A snapshot cannot be taken in a set-up file.');
    const file = writer.stored;
    this.#open ??= { counter: this.#newState(''), used: new Set() };
    const { counter, used } = this.#open;
    // The library has no way to take a serializer back, but its list is open.
    const { getSerializers, builtIn } = this.#required();
    getSerializers().splice(0, getSerializers().length - builtIn, ...this.#serializers);

    const hint = testName
      .slice(test?.titles.join(' ').length)
      .replace(/^: /, file.separator === ' ' ? ': ' : file.separator);
    const name = (test?.titles.join(file.separator) ?? '') + hint;
    // A state that holds nothing and may write nothing gives the key and the serialized value.
    const { actual, key, count } = counter.match({ testName: name, received, isInline: false });
    const snapshot = withLineBreaks(actual);
    const stored = isInline ? inlineSnapshot : file.entries[key];
    if (!isInline) used.add(key);
    const writes =
      mayWrite &&
      !test?.expectedToFail &&
      (settings.updateSnapshots || (stored === undefined && !settings.ci));
    if (writes && stored !== snapshot) {
      if (isInline) writer.writeInline(error?.stack ?? '', snapshot);
      else writer.write(key, snapshot);
    }
    const expected = stored?.replace(/^\n([\s\S]+)\n$/, '$1');
    return { actual, expected, key, count, pass: writes || stored === snapshot };
  }
}
