/** Preloaded into Jasmine's command for `--verify`. It adds a reporter just before the specs start. */
import type { PeerTest } from '../framework.js';
import type { OldSpec, Result } from './api.js';

const { createRequire } = require('node:module') as typeof import('node:module');
const { writePeerReport } = require('../peer-report.js') as typeof import('../peer-report.js');

const rows: PeerTest[] = [];
const titles: string[] = [];

function failFile({ failedExpectations = [] }: Partial<Result> = {}): void {
  if (failedExpectations.length > 0) rows.push({ titles: [], verdict: 'failed' });
}

const reporter = {
  suiteStarted: ({ description }: Result) => void titles.push(description),
  suiteDone(result: Result) {
    titles.pop();
    failFile(result);
  },
  specDone({ description, status, duration }: Result) {
    const verdict = status === 'passed' || status === 'failed' ? status : 'skipped';
    rows.push({ titles: [...titles, description], verdict, durationMs: duration });
  },
  jasmineDone(result: Result & { incompleteReason?: string }) {
    failFile(result);
    if (result.incompleteReason?.startsWith('fit()')) rows.push({ titles: [], verdict: 'failed' });
    writePeerReport(rows);
  },
};

const oldReporter = {
  reportSpecResults(spec: OldSpec) {
    const path = [spec.description];
    for (let suite: OldSpec['suite'] | undefined = spec.suite; suite; suite = suite.parentSuite)
      path.unshift(suite.description);
    const results = spec.results();
    rows.push({
      titles: path,
      verdict: results.skipped ? 'skipped' : results.passed() ? 'passed' : 'failed',
    });
  },
  reportRunnerResults: () => writePeerReport(rows),
};

const program = process.argv[1] ?? '';
// The tests' own child processes do not need it.
process.execArgv.splice(-2);
if (/jasmine-node$/.test(program))
  createRequire(program)('../lib/jasmine-node').getEnv().addReporter(oldReporter);
else {
  // Helpers have been loaded by then, and they like to clear the reporters.
  const { prototype } = createRequire(program)('../lib/jasmine.js');
  const { loadSpecs } = prototype;
  prototype.loadSpecs = function () {
    this.env.addReporter(reporter);
    return loadSpecs.call(this);
  };
}
