/** All that a file's verdict depends on besides the disk. A pass under other conditions does not count. */
import { createRequire } from 'node:module';
import path from 'node:path';
import { NearbyFiles } from '../../execute/doctests/nearby-files.js';
import type { FoundFile } from '../../model/selection.js';
import type { Suite } from '../../model/suite.js';
import { OPTION_TABLE, type OptionName, type Options } from '../../options/table.js';
import { digestOfText } from './disk.js';

/** Options are listed by what does not count, so that a new one counts until someone says otherwise. */
const NEUTRAL_GROUPS = ['Parts', 'Why', 'Output'];
const NEUTRAL: OptionName[] = [
  'root',
  'config',
  'include',
  'doctestInclude',
  'exclude',
  'blacklist',
  'changed',
  'watch',
  'lastFailed',
  'list',
  'workers',
  'exitfirst',
  'maxfail',
  'maxTime',
  'rerun',
];
/** Read by the interpreters or by the parent, where no test is seen to. */
const VARIABLES = /^(?:NODE_(?:OPTIONS|ENV|PATH)|PYTHON(?:PATH|OPTIMIZE|WARNINGS|UTF8)|CI|TZ|LANG|LC_\w+)$/;

const ownVersion = (): string => createRequire(import.meta.url)('../package.json').version;

type Replacer = (key: string, value: unknown) => unknown;

/** A runner's settings may list its files, and a new one is no change to the others. */
function withoutFiles(files: readonly string[], root: string): Replacer {
  const names = new Set<unknown>(files.flatMap((file) => [file, path.join(root, file)]));
  return (key, value) => {
    if (names.has(key)) return undefined;
    return Array.isArray(value) ? value.filter((item) => !names.has(item)) : value;
  };
}

/** `interpreters` are the header's lines about them, by language. */
export function conditionsOf(
  options: Options,
  suites: readonly Suite[],
  interpreters: Partial<Record<FoundFile['language'], [string, string][]>>,
): (file: FoundFile) => string {
  const counts = (name: OptionName) =>
    name === 'updateSnapshots' ||
    !(NEUTRAL.includes(name) || NEUTRAL_GROUPS.includes(OPTION_TABLE[name].group));
  const root = JSON.stringify(options.root).slice(1, -1);
  // A record may be restored in another folder.
  const digest = (value: unknown, replacer?: Replacer) =>
    digestOfText(JSON.stringify(value, replacer).replaceAll(root, ''));
  const common = digest([
    (Object.keys(OPTION_TABLE) as OptionName[]).filter(counts).map((name) => options[name]),
    Object.entries(process.env)
      .filter(([name]) => VARIABLES.test(name))
      .sort(),
    [process.platform, process.arch, process.version, ownVersion()],
  ]);
  const ofSuite = new Map(
    suites.map(({ files, ...suite }) => [suite.id, digest(suite, withoutFiles(files, options.root))]),
  );
  const nearby = new NearbyFiles(options.root);
  return ({ path: file, suite, mode, names, language }) => {
    // The parent supplies an example's missing names from these lines of the README.
    const recipes = options.kind === 'doctest' && language === 'js' ? nearby.recipesFor(file) : [];
    return digest([common, ofSuite.get(suite ?? ''), mode, names, interpreters[language], ...recipes]);
  };
}
