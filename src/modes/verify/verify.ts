/** `--verify`: our run, then the project's own, and every test on which they differ. */

import path from 'node:path';
import { findInterpreter } from '../../execute/python/interpreter.js';
import { variablesOf } from '../../execute/python/process.js';
import { FRAMEWORKS } from '../../frameworks/index.js';
import type { RunResult } from '../../model/results.js';
import type { Options } from '../../options/table.js';
import { EXIT, UsageError } from '../../support/errors.js';
import { plural } from '../../support/plural.js';
import { type Caller, executePlan, prepareRun } from '../run.js';
import { type Difference, differencesBetween, type Seen } from './differences.js';
import { runPeer } from './peer.js';

/** The other runner gets this much, and ten times what our workers spent. */
const LEAST_LIMIT_MS = 120_000;

const seconds = (ms: number): string => `${(ms / 1000).toFixed(2)} s`;

function lineOf({ id, ours, theirs }: Difference): string {
  const text = (seen: Seen | undefined) =>
    seen
      ? seen.verdict + (seen.durationMs === undefined ? '' : ` in ${seconds(seen.durationMs)}`)
      : 'no such test';
  return `differs: ${id || '(outside any file)'} (ours: ${text(ours)}; the project's: ${text(theirs)})`;
}

function limitAfter({ fileResults, tests }: RunResult): number {
  const spentMs = [...fileResults.map(({ loadMs }) => loadMs), ...tests.map(({ durationMs }) => durationMs)];
  return Math.min(LEAST_LIMIT_MS + 10 * spentMs.reduce((sum, ms) => sum + ms, 0), 2 ** 31 - 1);
}

export async function verify(options: Options, caller: Caller): Promise<RunResult> {
  const { root, kind, filters, include, doctestInclude, exclude, blacklist } = options;
  if (filters.some((filter) => filter.includes('::')))
    throw new UsageError('--verify compares whole files', { hint: 'drop what follows :: in the filter' });
  const startedAt = performance.now();
  const run = await prepareRun(options, caller);
  const suiteOf = new Map(run.found.map(({ path: file, suite }) => [file, suite]));
  const peers = run.plan.suites.flatMap((suite) => {
    const framework = FRAMEWORKS.get(suite.framework);
    const files = suite.files.filter((file) => suiteOf.has(file));
    return framework?.peer && files.length > 0 ? { framework, suite, files } : [];
  });
  if (peers.length === 0) {
    await run.engines.close();
    throw new UsageError(`--verify found no runner of the project's own for these ${kind}s`, {
      hint: "install the project's runner, or drop --verify",
    });
  }
  const result = await executePlan(options, run, caller);
  if (result.stopped) return result;
  const ourMs = performance.now() - startedAt;

  const say = (level: 'info' | 'warning', message: string) => caller.emit({ type: 'notice', level, message });
  const isNarrowed = [filters, include, doctestInclude, exclude, blacklist].some((list) => list.length > 0);
  const common = {
    root,
    kind,
    python: findInterpreter(options),
    env: { ...variablesOf(options), PYTHONHASHSEED: String(result.hashSeed) },
    limitMs: limitAfter(result),
  };
  const { signal } = caller.control;
  const compared = new Set(peers.map(({ suite }) => suite.id));
  const unmatched = result.tests.filter(
    ({ file }) => suiteOf.has(file) && !compared.has(suiteOf.get(file) ?? ''),
  );
  const lines = differencesBetween(unmatched, []).map(lineOf);
  for (const { framework, suite, files } of peers) {
    say('info', `verifying with ${suite.title}`);
    const chosen = isNarrowed ? files.map((file) => path.join(root, file)) : undefined;
    const peer = await runPeer(framework, suite, { ...common, files: chosen, signal });
    if (signal.aborted) return { ...result, ok: false, exitCode: EXIT.interrupted, stopped: 'interrupted' };
    // A runner may also list a file that another one owns.
    const theirs = peer.tests.filter(({ file = '' }) => !suiteOf.has(file) || suiteOf.get(file) === suite.id);
    const ours = result.tests.filter(({ file }) => suiteOf.get(file) === suite.id);
    lines.push(...peer.faults.map((fault) => `${suite.title} gave no verdicts: ${fault}`));
    if (peer.faults.length === 0) lines.push(...differencesBetween(ours, theirs).map(lineOf));
    if (peer.unexplained && result.ok)
      lines.push(`${suite.title} exits with status ${peer.unexplained}, and we pass`);
  }
  for (const line of lines) say('warning', line);
  const times = `${seconds(ourMs)} for us, ${seconds(performance.now() - startedAt - ourMs)} for the project's runner`;
  const ok = lines.length === 0;
  const verdict = ok
    ? `all verdicts agree on ${plural(result.tests.length, 'test')}`
    : plural(lines.length, 'difference');
  say(ok ? 'info' : 'warning', `verify: ${verdict}; ${times}`);
  return { ...result, ok, exitCode: ok ? EXIT.ok : EXIT.failures };
}
