/** SymPy's doctest finder and runner, and its `sympytestfile`. Each is an ordinary run of one file. */
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { getRootDir } from '../discover/root.js';
import type { OutputChecker } from '../doctest/checker.js';
import type { Docstring } from '../doctest/docstring.js';
import type { PromptParser } from '../doctest/examples.js';
import { FLAG_NAMES } from '../doctest/flags.js';
import { RunControl } from '../execute/control.js';
import type { DoctestHooks } from '../execute/doctests/hooks.js';
import { failsRun } from '../model/outcome.js';
import type { Language, RunResult } from '../model/results.js';
import type { UserOptions } from '../options/table.js';
import { checkOptions } from '../options/validate.js';
import { explain } from '../report/describe.js';
import { messageOf, NothingSelectedError, UsageError } from '../support/errors.js';
import { nearestPath } from '../support/suggest.js';
import { callSites, fileOf, isUsersFile } from '../worker/call-sites.js';
import { perform } from './perform.js';

/** A docstring, or a whole text file, with its examples. */
export interface DocTest extends Docstring {
  /** Absolute. */
  file: string;
}

/** Counts of examples. A skipped one is not attempted. */
export interface TestResults {
  failed: number;
  attempted: number;
}

export interface FinderOptions extends UserOptions {
  /** Reads the `>>>` examples, in place of a `DocTestParser` for their language. */
  parser?: PromptParser | undefined;
}

export interface RunnerOptions extends UserOptions {
  /** Compares what `>>>` examples print. */
  checker?: Pick<OutputChecker, 'checkOutput'> | undefined;
  /** Option flags beyond the defaults: names such as `'ELLIPSIS'` or `'-ELLIPSIS'`, or CPython's bits. */
  optionflags?: number | string | readonly string[] | undefined;
  /** Takes what is reported; by default it goes to stdout. */
  out?: ((text: string) => void) | undefined;
}

export interface TestFileOptions extends FinderOptions, RunnerOptions {
  /** Whether the name, with forward slashes, starts from `package` or else the caller's folder. Default: true. */
  moduleRelative?: boolean | undefined;
  /** What reports call the file. Default: its base name. */
  name?: string | undefined;
  /** An installed package, or the path of a folder. */
  package?: string | undefined;
  /** The names that the scope starts with. Values that JSON cannot carry make the examples run in this process. */
  globs?: Record<string, unknown> | undefined;
  /** More names, which win over `globs`. */
  extraglobs?: Record<string, unknown> | undefined;
  /** For a file in a code page, such as `'latin1'`. UTF-8 and UTF-16 are recognized. */
  encoding?: string | undefined;
  /** Whether to print the closing tally. Default: true. */
  report?: boolean | undefined;
  /** Whether to reject at the first failure. */
  raiseOnError?: boolean | undefined;
}

const RUNNER_KEYS = ['checker', 'optionflags', 'out'];
const FILE_KEYS = [
  'moduleRelative',
  'name',
  'package',
  'globs',
  'extraglobs',
  'encoding',
  'report',
  'raiseOnError',
];

function existingFile(file: string): string {
  if (existsSync(file)) return realpathSync.native(file);
  throw new UsageError(`${file} does not exist`, { hint: nearestPath(file) });
}

function runFile(file: string, options: UserOptions, hooks: DoctestHooks): Promise<RunResult> {
  const given = { root: getRootDir(path.dirname(file)), ...options };
  return perform({
    kind: 'doctest',
    filters: [file],
    given,
    control: new RunControl(),
    reporters: [],
    hooks,
  });
}

async function find(file: string, options: UserOptions, hooks: DoctestHooks): Promise<DocTest[]> {
  let found: DocTest[] = [];
  const onFound = (docstrings: Docstring[]) => {
    found = docstrings.map((docstring) => ({ ...docstring, file }));
  };
  const { tests } = await runFile(file, { ...options, list: true }, { ...hooks, onFound }).catch((error) => {
    // A file without examples is no error to a finder.
    if (error instanceof NothingSelectedError) return { tests: [] };
    throw error;
  });
  const failure = tests.find((test) => failsRun(test.code, true));
  if (failure) throw new UsageError(`${file} did not load: ${explain(failure.outcome)}`);
  return found;
}

function flagNames(flags: RunnerOptions['optionflags'] = []): string[] {
  return typeof flags === 'number' ? FLAG_NAMES.filter((_, bit) => flags & (1 << bit)) : [flags].flat();
}

const toStdout = (text: string) => void process.stdout.write(text);

/** Returns the counts, and what is to be said about the failures. */
async function run(test: DocTest, given: UserOptions, own: RunnerOptions, hooks: DoctestHooks = {}) {
  const { checker, optionflags } = own;
  const options = { ...given, doctestFlags: [given.doctestFlags ?? [], flagNames(optionflags)].flat() };
  const checkOutput = checker?.checkOutput.bind(checker);
  const { tests } = await runFile(test.file, options, { ...hooks, checkOutput, docstrings: [test] });
  const examples = tests.flatMap((result) => result.examples ?? []).filter(({ code }) => code !== 's');
  const failed = examples.filter(({ code }) => failsRun(code, true)).length;
  const details = tests
    .filter(({ code }) => given.verbose || failsRun(code, true))
    .map(({ id, code, outcome }) =>
      `${id} ${code === '.' ? 'ok' : code}\n${explain(outcome)}`.replace(/\n*$/, '\n'),
    )
    .join('');
  // Counts would pass off a docstring that could not run as one without a failure.
  if (failed === 0 && tests.some(({ code }) => failsRun(code, true))) throw new UsageError(details.trimEnd());
  return { results: { failed, attempted: examples.length }, details };
}

export class DocTestFinder {
  readonly #options: UserOptions;
  readonly #parser: PromptParser | undefined;

  constructor(options: FinderOptions = {}) {
    this.#options = checkOptions(options, 'DocTestFinder', 'doctest', ['parser']);
    this.#parser = options.parser;
  }

  /** The docstrings of a source or text file that have examples, or are malformed. A Python module is imported. */
  async find(file: string): Promise<DocTest[]> {
    return find(existingFile(file), this.#options, { parser: this.#parser });
  }
}

export class DocTestRunner {
  readonly #given: UserOptions;
  readonly #own: RunnerOptions;

  constructor(options: RunnerOptions = {}) {
    this.#given = checkOptions(options, 'DocTestRunner', 'doctest', RUNNER_KEYS);
    this.#own = options;
  }

  /** Runs one docstring in a worker, and reports its failures. Rejects if it is malformed. */
  async run(test: DocTest): Promise<TestResults> {
    if (typeof test?.file !== 'string' || !Array.isArray(test.examples)) {
      throw new UsageError('DocTestRunner.run() takes one docstring', {
        hint: 'get it from DocTestFinder.find()',
      });
    }
    const { results, details } = await run(test, this.#given, this.#own);
    if (details) (this.#own.out ?? toStdout)(details);
    return results;
  }
}

function packageFolder(name: string, caller: string): string {
  const parents = createRequire(caller).resolve.paths(name) ?? [];
  const folder = [path.dirname(caller), ...parents]
    .map((parent) => path.resolve(parent, name))
    .find(existsSync);
  if (folder) return folder;
  throw new UsageError(`testFile(): the package "${name}" is not installed, and is no folder`);
}

function locate(filename: string, { moduleRelative = true, package: name }: TestFileOptions): string {
  if (!moduleRelative) {
    if (name === undefined) return existingFile(filename);
    throw new UsageError('testFile(): "package" is only for a module-relative name', {
      hint: 'drop one of the two',
    });
  }
  if (path.isAbsolute(filename)) {
    throw new UsageError(`testFile(): the module-relative name ${filename} may not be absolute`, {
      hint: 'pass { moduleRelative: false }',
    });
  }
  const caller = callSites(10, testFile).map(fileOf).find(isUsersFile) ?? path.resolve('script');
  return existingFile(
    path.join(name === undefined ? path.dirname(caller) : packageFolder(name, caller), filename),
  );
}

function decoded(file: string, encoding: string): string {
  try {
    return new TextDecoder(encoding.replace(/^latin-1$/i, 'latin1'), { fatal: true }).decode(
      readFileSync(file),
    );
  } catch (error) {
    throw new UsageError(`${file} cannot be read as ${encoding}: ${messageOf(error)}`);
  }
}

function isJson(value: unknown): boolean {
  try {
    return isDeepStrictEqual(JSON.parse(JSON.stringify(value)), value);
  } catch {
    return false;
  }
}

let lentScopes = 0;

/** Runs `body` with code that puts `names` into a scope: by value if JSON can, else by reference in this process. */
async function withNames<Result>(
  names: Record<string, unknown>,
  body: (prelude: DoctestHooks['prelude'], options: UserOptions) => Promise<Result>,
): Promise<Result> {
  if (Object.keys(names).length === 0) return body(undefined, {});
  const declare = (from: string) => `let { ${Object.keys(names).join(', ')} } = ${from}`;
  if (isJson(names)) {
    const text = JSON.stringify(JSON.stringify(names));
    const inPython = `globals().update(__import__('json').loads(${text}))`;
    return body((language) => (language === 'js' ? declare(`JSON.parse(${text})`) : inPython), {});
  }
  const key = `cas-test.globs.${lentScopes++}`;
  const prelude = (language: Language) => {
    if (language === 'js') return declare(`process[Symbol.for('${key}')]`);
    throw new UsageError('testFile(): for Python examples, "globs" can hold only what JSON can');
  };
  Reflect.set(process, Symbol.for(key), names);
  try {
    return await body(prelude, { subprocess: false });
  } finally {
    Reflect.deleteProperty(process, Symbol.for(key));
  }
}

/** Runs a whole text file as one doctest, as SymPy's `sympytestfile` does. */
export async function testFile(filename: string, options: TestFileOptions = {}): Promise<TestResults> {
  const given = checkOptions(options, 'testFile()', 'doctest', [...FILE_KEYS, ...RUNNER_KEYS, 'parser']);
  const { parser, encoding, raiseOnError, report = true, out = toStdout } = options;
  const file = locate(filename, options);
  const name = options.name ?? path.basename(file);
  const text = encoding === undefined ? undefined : decoded(file, encoding);
  const own = {
    ...options,
    optionflags: [...flagNames(options.optionflags), ...(raiseOnError ? ['FAIL_FAST'] : [])],
  };
  const total = { failed: 0, attempted: 0 };
  for (const test of await find(file, given, { parser, text })) {
    const named = test.container === 'text' ? { ...test, name } : test;
    const { results, details } = await withNames(
      { ...options.globs, ...options.extraglobs },
      (prelude, needed) => run(named, { ...given, ...needed }, own, { prelude }),
    );
    if (raiseOnError && results.failed > 0) throw new Error(details.trimEnd());
    if (details) out(details);
    total.failed += results.failed;
    total.attempted += results.attempted;
  }
  if (report) out(`${name}: ${total.failed} of ${total.attempted} examples failed\n`);
  return total;
}
