/**
 * The one table of options. Flags, the config file, the API's validation, `--help`, the JSON Schema
 * and the reference page all come from it.
 */
import type { RunKind } from '../model/results.js';

export type OptionType = 'boolean' | 'integer' | 'number' | 'string' | 'path' | 'strings' | 'paths';

export interface OptionSpec {
  readonly group: string;
  readonly type: OptionType;
  /** In commander's notation. A boolean that is on by default has a flag that turns it off. */
  readonly flags: string;
  readonly meaning: string;
  readonly default?: boolean | number | string;
  /** The default in words, where it is worked out at run time. */
  readonly defaultText?: string;
  readonly choices?: readonly string[];
  readonly min?: number;
  readonly max?: number;
  /** The one command that takes it. */
  readonly only?: RunKind;
  /** True for what describes one invocation, and so has no place in a config file. */
  readonly notInConfig?: boolean;
}

// biome-ignore format: one option a line reads as a table
export const OPTION_TABLE = {
  root: { group: 'Where', type: 'path', flags: '--root <dir>', defaultText: 'the nearest folder upward with a config file, package.json, pyproject.toml, setup.py or a pytest config', meaning: 'the folder that is searched, and that ids are relative to' },
  config: { group: 'Where', type: 'path', flags: '--config <file>', notInConfig: true, defaultText: 'cas-test.config.{json,js,mjs,ts}, casTest in package.json, or [tool.cas-test] in pyproject.toml', meaning: 'the config file' },
  include: { group: 'Where', type: 'strings', flags: '--include <glob>', only: 'test', defaultText: "those of the project's runner, and test_*, *.test.*, *.spec.* and *_test.py", meaning: 'globs of the test files' },
  doctestInclude: { group: 'Where', type: 'strings', flags: '--doctest-include <glob>', only: 'doctest', defaultText: 'source files, .md, .mdx, .rst, .txt and .ipynb', meaning: 'globs of the files searched for examples' },
  exclude: { group: 'Where', type: 'strings', flags: '--exclude <glob>', meaning: 'globs of files and folders that are never searched' },
  blacklist: { group: 'Where', type: 'strings', flags: '--blacklist <text>', meaning: 'leave out files whose path contains this, unless a filter names the file' },
  setup: { group: 'Where', type: 'paths', flags: '--setup <file>', meaning: 'a module that each worker loads first' },
  jsMode: { group: 'Where', type: 'string', flags: '--js-mode <mode>', choices: ['auto', 'builtin', 'hosted'], default: 'auto', only: 'test', meaning: "run a JavaScript file in our worker alone, or in the project's runner; auto decides for each file" },
  runnerArgs: { group: 'Where', type: 'strings', flags: '--runner-args <word>', meaning: "arguments for the project's own runner; also the words after --, from the first that starts with -" },

  kw: { group: 'Which', type: 'strings', flags: '-k, --kw <word...>', meaning: 'keep tests whose name contains any of these words, in any case' },
  slow: { group: 'Which', type: 'boolean', flags: '--slow', default: false, meaning: 'run only the tests marked slow, with no default time limit' },
  lastFailed: { group: 'Which', type: 'boolean', flags: '--last-failed', default: false, meaning: 'run only what failed when it last ran, or everything if nothing did' },
  changed: { group: 'Which', type: 'boolean', flags: '--changed', default: false, meaning: 'run only the files that a change can have affected since they last passed under this flag' },
  replay: { group: 'Which', type: 'path', flags: '--replay <report>', notInConfig: true, meaning: "run a JSON report's failures again with its seeds and settings, each after what ran before it" },
  list: { group: 'Which', type: 'boolean', flags: '--list', default: false, notInConfig: true, meaning: 'print the selected ids, one a line, and run no test' },
  listOptions: { group: 'Which', type: 'boolean', flags: '--list-options', default: false, notInConfig: true, meaning: 'print every option with its type, default and meaning' },

  verify: { group: 'Why', type: 'boolean', flags: '--verify', default: false, meaning: "also run the project's own runner, and list every test whose verdict differs" },
  retries: { group: 'Why', type: 'integer', flags: '--retries <n>', min: 0, default: 0, meaning: 'try a failed test up to n more times, with the same seeds, in a fresh worker' },
  failOnFlaky: { group: 'Why', type: 'boolean', flags: '--fail-on-flaky', default: false, meaning: 'let a test that passed only when tried again fail the run' },
  diagnose: { group: 'Why', type: 'boolean', flags: '--diagnose', default: false, meaning: 'after the run, find out by experiment why each failure fails' },
  diagnoseTime: { group: 'Why', type: 'number', flags: '--diagnose-time <seconds>', min: 0, default: 300, meaning: 'the most time that those experiments take; 0 is no limit' },

  split: { group: 'Parts', type: 'string', flags: '--split <a/b|auto>', meaning: 'run part a of b; auto takes them from the CI system' },
  timeBalance: { group: 'Parts', type: 'boolean', flags: '--no-time-balance', default: true, meaning: 'split by recorded timings; when off, by file count' },
  keepWhole: { group: 'Parts', type: 'strings', flags: '--keep-whole <filter>', meaning: 'files that a split never divides by test' },
  timings: { group: 'Parts', type: 'path', flags: '--timings <file>', defaultText: 'timing-data/tests.json or timing-data/doctests.json', meaning: 'the timings file' },
  recordTimings: { group: 'Parts', type: 'boolean', flags: '--record-timings', default: false, meaning: 'update the timings file with what this run or merge measured' },
  merge: { group: 'Parts', type: 'paths', flags: '--merge <report...>', notInConfig: true, meaning: 'join the JSON reports of all parts into one report, and run no test' },

  seed: { group: 'Seeds', type: 'integer', flags: '--seed <n>', min: 0, defaultText: 'random', meaning: 'the seed of random numbers and of shuffling' },
  hashSeed: { group: 'Seeds', type: 'integer', flags: '--hash-seed <n>', min: 0, max: 4294967295, defaultText: 'PYTHONHASHSEED, else random', meaning: 'the seed of hash order' },
  random: { group: 'Seeds', type: 'boolean', flags: '--random', default: false, meaning: 'shuffle the files and the tests in each' },
  sort: { group: 'Seeds', type: 'boolean', flags: '--no-sort', default: true, meaning: "keep source order; turning it off is SymPy's way to say random" },
  shuffleSets: { group: 'Seeds', type: 'boolean', flags: '--shuffle-sets', default: false, meaning: "make JavaScript's Sets iterate in an order drawn from the hash seed" },
  rerun: { group: 'Seeds', type: 'integer', flags: '--rerun <n>', min: 0, default: 0, meaning: 'repeat up to n more times with fresh seeds and workers, until a run fails' },
  sequence: { group: 'Seeds', type: 'boolean', flags: '--sequence', default: false, notInConfig: true, meaning: 'run the files in the order of the filters, in one worker' },

  workers: { group: 'Workers', type: 'integer', flags: '-j, --workers <n>', min: 1, defaultText: 'one per core, started as the work calls for them', meaning: 'the most worker processes at a time' },
  isolate: { group: 'Workers', type: 'boolean', flags: '--isolate', default: false, meaning: 'give each file a fresh worker' },
  shareModules: { group: 'Workers', type: 'boolean', flags: '--share-modules', default: false, only: 'test', meaning: "let Jest's and Vitest's files share a worker's loaded modules" },
  subprocess: { group: 'Workers', type: 'boolean', flags: '--no-subprocess', default: true, meaning: "run JavaScript in worker processes; when off, in the runner's own" },
  timeout: { group: 'Workers', type: 'number', flags: '--timeout <seconds>', min: 0, defaultText: "the project's own, else 300; none under --slow", meaning: 'the limit of each test that sets none of its own; 0 is no limit' },
  failOnTimeout: { group: 'Workers', type: 'boolean', flags: '--no-fail-on-timeout', default: true, meaning: 'let a timeout fail the run' },
  maxTime: { group: 'Workers', type: 'number', flags: '--max-time <seconds>', min: 0, defaultText: 'no limit', meaning: 'end the whole run after this long, name what was running, and write every report' },
  maxMemory: { group: 'Workers', type: 'integer', flags: '--max-memory <mb>', min: 1, defaultText: 'no limit', meaning: 'end a test whose worker holds more megabytes than this' },
  exitfirst: { group: 'Workers', type: 'boolean', flags: '-x, --exitfirst', default: false, meaning: 'stop at the first failure' },
  maxfail: { group: 'Workers', type: 'integer', flags: '--maxfail <n>', min: 1, defaultText: 'no limit', meaning: 'stop after n failures' },
  watch: { group: 'Workers', type: 'boolean', flags: '--watch', default: false, notInConfig: true, meaning: 'stay on, and rerun the files that a change can have affected' },
  pdb: { group: 'Workers', type: 'boolean', flags: '--pdb', default: false, notInConfig: true, meaning: 'open a debugger at the throw after a failure, with one worker and no time limits' },

  verbose: { group: 'Output', type: 'boolean', flags: '-v, --verbose', default: false, meaning: 'print one line for each test' },
  tb: { group: 'Output', type: 'string', flags: '--tb <style>', choices: ['short', 'long', 'no'], default: 'short', meaning: 'how much of each failure to show' },
  capture: { group: 'Output', type: 'boolean', flags: '-s, --no-capture', default: true, meaning: 'hold back what tests print, and show it only with a failure' },
  colors: { group: 'Output', type: 'boolean', flags: '--no-colors', default: true, meaning: 'use colours on a terminal' },
  forceColors: { group: 'Output', type: 'boolean', flags: '--force-colors', default: false, meaning: 'use colours in piped output too' },
  durations: { group: 'Output', type: 'integer', flags: '--durations <n>', min: 0, defaultText: 'those over the slow threshold', meaning: 'list the n slowest tests; 0 lists all' },
  slowThreshold: { group: 'Output', type: 'number', flags: '--slow-threshold <seconds>', min: 0, default: 10, meaning: 'list tests that take longer than this' },
  fastThreshold: { group: 'Output', type: 'number', flags: '--fast-threshold <seconds>', min: 0, default: 8, meaning: 'list tests marked slow that take less than this' },
  json: { group: 'Output', type: 'path', flags: '--json <file>', meaning: 'write a JSON report' },
  junit: { group: 'Output', type: 'path', flags: '--junit <file>', meaning: 'write a JUnit XML report' },
  html: { group: 'Output', type: 'path', flags: '--html <file>', meaning: 'write the report as one self-contained page' },
  updateSnapshots: { group: 'Output', type: 'boolean', flags: '-u, --update-snapshots', default: false, only: 'test', meaning: 'rewrite snapshots that do not match' },

  python: { group: 'Python', type: 'string', flags: '--python <path>', defaultText: "the active or the project's virtual environment, else python3", meaning: 'the Python interpreter' },
  pythonMode: { group: 'Python', type: 'string', flags: '--python-mode <mode>', choices: ['auto', 'plain', 'pytest'], default: 'auto', meaning: "call test_* functions directly, or through the project's pytest" },
  types: { group: 'Python', type: 'string', flags: '-t, --types <types>', choices: ['gmpy', 'gmpy1', 'gmpy2', 'flint', 'python'], defaultText: "SymPy's choice", meaning: "SymPy's ground types" },
  cache: { group: 'Python', type: 'boolean', flags: '-C, --no-cache', default: true, meaning: "use SymPy's cache" },
  enhanceAsserts: { group: 'Python', type: 'boolean', flags: '-E, --enhance-asserts', default: false, meaning: 'show the operands of a failed comparison in an assert' },

  normal: { group: 'Doctests', type: 'boolean', flags: '-n, --normal', default: false, only: 'doctest', meaning: "start each docstring with its module's exports or globals in scope" },
  floats: { group: 'Doctests', type: 'string', flags: '--floats <rule>', choices: ['digits', 'sympy', 'exact'], only: 'doctest', defaultText: 'digits, and sympy in a SymPy tree', meaning: 'how decimals are compared' },
  compare: { group: 'Doctests', type: 'string', flags: '--compare <rule>', choices: ['text', 'value'], default: 'text', only: 'doctest', meaning: 'with value, a result also passes when the CAS shows that it equals the written one' },
  strict: { group: 'Doctests', type: 'boolean', flags: '--strict', default: false, only: 'doctest', meaning: 'fail on a stated result that is not checked, and supply no name that an example did not import' },
  doctestFlags: { group: 'Doctests', type: 'strings', flags: '--doctest-flags <+FLAG|-FLAG>', only: 'doctest', meaning: 'option flags to turn on or off for every example' },
  textLanguage: { group: 'Doctests', type: 'string', flags: '--text-language <language>', choices: ['js', 'python'], only: 'doctest', defaultText: "the project's language", meaning: 'the language of examples in a text file whose fences name none' },
  fix: { group: 'Doctests', type: 'boolean', flags: '--fix', default: false, only: 'doctest', notInConfig: true, meaning: 'rewrite wrong expected results in place' },
  fixEqual: { group: 'Doctests', type: 'boolean', flags: '--fix-equal', default: false, only: 'doctest', notInConfig: true, meaning: 'rewrite only those results that are equal in value to the actual ones' },
  knownFailures: { group: 'Doctests', type: 'path', flags: '--known-failures <file>', only: 'doctest', meaning: 'a file of failures that are expected' },
  updateKnownFailures: { group: 'Doctests', type: 'boolean', flags: '--update-known-failures', default: false, only: 'doctest', notInConfig: true, meaning: "record this run's failures as known" },
} as const satisfies Record<string, OptionSpec>;

type Table = typeof OPTION_TABLE;
export type OptionName = keyof Table;

type ValueOf<Spec> = Spec extends { choices: readonly (infer Choice)[] }
  ? Choice
  : Spec extends { type: 'boolean' }
    ? boolean
    : Spec extends { type: 'integer' | 'number' }
      ? number
      : Spec extends { type: 'strings' | 'paths' }
        ? string[]
        : string;

type AlwaysSet = { default: unknown } | { type: 'strings' | 'paths' };

/** Options as users write them: all optional, and one string may stand for a list. */
export type UserOptions = {
  -readonly [Name in OptionName]?: ValueOf<Table[Name]> extends string[]
    ? string | readonly string[] | undefined
    : ValueOf<Table[Name]> | undefined;
};

/** What a config file may hold. */
export type Config = {
  [Name in OptionName as Table[Name] extends { notInConfig: true } ? never : Name]?: UserOptions[Name];
};

/** Options after flags, config file and defaults are joined and checked. Paths are absolute. */
export type Options = {
  readonly [Name in OptionName]: Table[Name] extends AlwaysSet
    ? ValueOf<Table[Name]>
    : ValueOf<Table[Name]> | undefined;
} & {
  readonly kind: RunKind;
  readonly filters: readonly string[];
  readonly root: string;
  readonly workers: number;
  /** Whether that number is the user's. */
  readonly workersChosen: boolean;
  readonly timeout: number;
  /** Whether that limit is the user's, and so beats the one in the config of the project's runner. */
  readonly timeoutChosen: boolean;
  /** The options that the caller gave, as opposed to the config file: a replay must repeat them. */
  readonly given: Readonly<UserOptions>;
};

export function specsOf(kind?: RunKind): [OptionName, OptionSpec][] {
  const all = Object.entries(OPTION_TABLE) as [OptionName, OptionSpec][];
  return all.filter(([, spec]) => !kind || !spec.only || spec.only === kind);
}
