/** A Mocha reporter that gives every declared test a verdict, for `--verify`. */
import type { PeerTest } from '../framework.js';
import type { Runnable, Runner } from './api.js';

const { writePeerReport } = require('../peer-report.js') as typeof import('../peer-report.js');
const { kindOf, testsOf, titlesOf } = require('./api.js') as typeof import('./api.js');

module.exports = function Reporter(runner: Runner) {
  const rows = new Map<Runnable, PeerTest>();
  const ran = new Set<PeerTest>();
  let last: PeerTest | undefined;
  const rowOf = (test: Runnable): PeerTest => {
    // A retry is a copy of its test.
    const known = rows.get(test) ?? (test.currentRetry?.() ? last : undefined);
    // Under --parallel a test is a plain copy, which has its titles but not its suites.
    const titles = (test as { titlePath?(): string[] }).titlePath?.() ?? titlesOf(test);
    const row = known ?? { file: test.file, titles, verdict: 'skipped' };
    rows.set(test, row);
    return row;
  };
  const record = (test: Runnable, verdict: PeerTest['verdict']) => {
    const row = rowOf(test);
    ran.add(row);
    if (row.verdict !== 'failed') Object.assign(row, { verdict, durationMs: test.duration });
  };
  /** Mocha reports the hook, and drops the tests that were to follow it. We fail those. */
  const failHook = (hook: Runnable) => {
    const kind = kindOf(hook);
    if (kind === 'afterAll' && hook.parent.root) {
      rows.set(hook, { file: last?.file, titles: [], verdict: 'failed' });
      return;
    }
    const dropped = (kind ? testsOf(hook.parent) : []).filter((test) => test.fn && !test.pending).map(rowOf);
    const failed = [
      ...(last && kind !== 'beforeAll' ? [last] : []),
      ...dropped.filter((row) => !ran.has(row)),
    ];
    for (const row of failed) row.verdict = 'failed';
    if (failed.length === 0) rows.set(hook, { file: hook.file, titles: [], verdict: 'failed' });
  };

  // Before `.only` has thinned the tree.
  testsOf(runner.suite).forEach(rowOf);
  runner.on('test', (test: Runnable) => {
    // Under --parallel each event has a copy of its own.
    if (!runner.isParallelMode?.()) last = rowOf(test);
  });
  runner.on('pass', (test: Runnable) => record(test, 'passed'));
  runner.on('pending', (test: Runnable) => record(test, 'skipped'));
  runner.on('fail', (failed: Runnable) =>
    failed.type === 'hook' ? failHook(failed) : record(failed, 'failed'),
  );
  runner.on('end', () => writePeerReport([...new Set(rows.values())]));
};
