/** What discovery owes the user: which runners it used, and what looks like a test and will not run. */
import path from 'node:path';
import type { Place, ScriptCommand } from '../frameworks/framework.js';
import { FRAMEWORKS } from '../frameworks/index.js';
import type { RunKind } from '../model/results.js';
import type { FoundFile } from '../model/selection.js';
import type { Suite } from '../model/suite.js';
import { NothingSelectedError } from '../support/errors.js';
import { listed } from '../support/listed.js';
import { plural } from '../support/plural.js';
import type { Claim, Lead } from './claims.js';
import { type Owners, textOf } from './owners.js';
import { isNamedLikeTest } from './patterns.js';

export interface Notice {
  level: 'info' | 'warning';
  message: string;
}

const DECLARES_TEST = /^\s*(?:(?:describe|it|test|suite|tape)(?:\.\w+)*\s*\(\s*['"`]|(?:async )?def test)/m;
/** unittest's own pattern also fits helpers such as `testing.py`, so it takes a class with a test. */
const UNITTEST_FILE = /(?:^|\/)test\w*\.py$/;
const DECLARES_TEST_CASE = /^class \w+\([\w.]*TestCase\):[\s\S]*^\s+def test/m;
const MOST_RUNNERS = 6;

/** `others` are the project's files that no pattern and no runner selects. */
export function unselectedNotices(
  root: string,
  others: readonly string[],
  leftOut: readonly string[],
): Notice[] {
  const missed = others.filter((file) =>
    isNamedLikeTest(file)
      ? DECLARES_TEST.test(textOf(root, file))
      : UNITTEST_FILE.test(file) && DECLARES_TEST_CASE.test(textOf(root, file)),
  );
  const notices: Notice[] = [];
  if (missed.length > 0) {
    const message = `not run, as nothing selects what looks like tests in ${listed(missed)}; name a file, or pass --include`;
    notices.push({ level: 'warning', message });
  }
  if (leftOut.length > 0) {
    const folders = [...new Set(leftOut.map((file) => `${path.posix.dirname(file)}/`))];
    const message = `left out by the project's own config: ${plural(leftOut.length, 'file')} in ${listed(folders)}`;
    notices.push({ level: 'info', message });
  }
  return notices;
}

/** The wheel carries only what a Python project needs. */
export function beyondWheelNotices(root: string, kind: RunKind, scripts: readonly string[]): Notice[] {
  const missed = scripts.filter((file) => kind === 'test' || /@example|>>>/.test(textOf(root, file)));
  const message = `not run, as JavaScript needs the npm package of cas-test: ${listed(missed)}`;
  return missed.length > 0 ? [{ level: 'warning', message }] : [];
}

/** A script may run one file in two settings, such as two time zones, and we run it in one. */
export function repeatNotices(files: readonly string[], owners: Owners): Notice[] {
  const commandsOf = (claims: Claim[], owner: Claim | undefined) =>
    claims.flatMap(({ place, sign }) => (place === owner?.place && sign.command) || []);
  const repeated = files.filter((file) => {
    const claimants = owners.claimantsOf(file);
    return claimants.length > 1 && new Set(commandsOf(claimants, owners.ownerOf(file))).size > 1;
  });
  const message = `the test script runs ${listed(repeated)} more than once, and we run each once`;
  return repeated.length > 0 ? [{ level: 'warning', message }] : [];
}

export function coverageNotices(claims: readonly Claim[]): Notice[] {
  return [...new Set(claims.flatMap(({ sign }) => sign.command?.coverageCheck ?? []))].map((program) => ({
    level: 'warning',
    message: `the coverage thresholds of ${program} in the test script are not checked`,
  }));
}

/** The packages whose `test` script runs whole, as one test. */
export const runWhole = (leads: readonly Lead[]): Place[] =>
  leads.filter(({ sign }) => sign.evidence === 'last-resort').map(({ place }) => place);

/** The commands of the `test` script that we do not stand in for, such as a build or a linter. */
export function commandsLeft(places: readonly Place[], leads: readonly Lead[]): ScriptCommand[] {
  const taken = new Set(leads.map(({ sign }) => sign.command));
  const isMember = ({ delegatesTo }: ScriptCommand) => places.some(({ folder }) => folder === delegatesTo);
  const whole = runWhole(leads);
  return places
    .filter((place) => !whole.includes(place))
    .flatMap(({ commands }) => commands)
    .filter((command) => !taken.has(command) && !isMember(command))
    .filter(({ program }) => !['echo', 'exit', 'cas-test', 'cas-doctest'].includes(program));
}

export const shortText = ({ text }: ScriptCommand): string =>
  text.length > 40 ? `${[...text].slice(0, 39).join('')}…` : text;

/** Where a command that we leave out may change the verdicts: it starts a runner, or builds the tests. */
export function scriptNotices(
  left: readonly ScriptCommand[],
  files: readonly string[],
  listing: readonly string[],
  owners: Owners,
): Notice[] {
  if (left.length === 0) return [];
  const runners = new Set(
    [...FRAMEWORKS].flatMap(([name, { modules }]) => (modules ? [name, ...modules] : [])),
  );
  const messages = left.flatMap(({ program, args, text }) => {
    if (runners.has(program)) return `"${text}" in the test script is not followed: is ${program} installed?`;
    const isWrapped =
      args.some((word) => runners.has(word)) && !/lint|^(?:rm|rimraf|standard|prettier)$/.test(program);
    return isWrapped ? `"${text}" in the test script is not followed: give the runner's flags after --` : [];
  });
  const known = new Set(listing);
  const built = files.filter((file) => !known.has(file) && owners.claimantsOf(file).length > 0);
  if (built.length > 0)
    messages.push(`git ignores ${listed(built, 1)}; if the test script builds it, do that first`);
  return messages.map((message) => ({ level: 'warning', message }));
}

export function runnerLines(suites: readonly Suite[], found: readonly FoundFile[]): [string, string][] {
  const lines = suites.flatMap(({ id, title }) => {
    const files = found.filter((file) => file.suite === id);
    if (!title || files.length === 0) return [];
    const modes = [
      ...new Set(files.flatMap(({ mode, language }) => (language === 'js' && mode) || [])),
    ].sort();
    const counted = modes.map((mode) => `${files.filter((file) => file.mode === mode).length} ${mode}`);
    return [[title, ...(modes.length > 1 ? counted : modes)].join(', ')];
  });
  const more = lines.length - MOST_RUNNERS;
  if (more > 1) lines.splice(MOST_RUNNERS, more, `and ${more} more`);
  return lines.map((line) => ['runner', line]);
}

export function noTestFile(
  root: string,
  claims: readonly Claim[],
  notices: readonly Notice[],
): NothingSelectedError {
  const asked = claims.map(({ suite }) => `${suite.title} lists none`);
  const lines = [`there is no test file under ${root}`, ...asked, ...notices.map(({ message }) => message)];
  return new NothingSelectedError(lines.join('\n  '), {
    hint: "name them test_*.js, *.test.js, *.spec.js (or .ts), test_*.py or *_test.py, install the project's runner, or set include",
  });
}
