// Results and runs made by hand, with fixed durations, for the reporters to print.
import { codeOf } from '../../src/model/outcome.ts';
import { tally } from '../../src/model/results.ts';
import { PyTestReporter } from '../../src/report/terminal/reporter.ts';

for (const name of ['NO_COLOR', 'FORCE_COLOR', 'TERM']) delete process.env[name];

export const failed = (message, more = {}) => ({
  kind: 'failed',
  error: { name: 'Error', message, frames: [], ...more },
});

export const OUTCOMES = {
  '.': { kind: 'passed' },
  F: failed('wrong'),
  X: { kind: 'unexpected-pass', reason: '' },
  f: { kind: 'expected-failure', reason: '' },
  s: { kind: 'skipped', reason: 'needs gmpy' },
  w: { kind: 'slow' },
  T: { kind: 'timed-out', limitMs: 1500, frames: [] },
  K: { kind: 'interrupted' },
  E: { kind: 'errored', reason: 'the worker died' },
};

/** `outcome` may be a code. Without a name, the result stands for the file. */
export function result(file, name, outcome = '.', more = {}) {
  const full = OUTCOMES[outcome] ?? outcome;
  const id = name ? `${file}::${name}` : file;
  return { id, file, name, line: 1, code: codeOf(full), outcome: full, durationMs: 2, cpuMs: 1, ...more };
}

/** `tests` may be a string of codes, whose tests are named t0, t1, ... */
export function fileOf(file, tests, more = {}) {
  const results =
    typeof tests === 'string' ? [...tests].map((code, at) => result(file, `t${at}`, code)) : tests;
  return { file, loadMs: 5, complete: true, tests: results, ...more };
}

export function runOf(files, { stopped, ...info } = {}) {
  const run = {
    kind: 'test',
    root: '/nowhere',
    seed: 7,
    hashSeed: 42,
    workers: 2,
    failOnTimeout: true,
    files: files.map(({ file }) => file),
    header: [],
    ...info,
  };
  return tally(run, files, 140, stopped);
}

export function eventsOf(run, order = run.fileResults) {
  return [
    { type: 'run-started', run },
    ...order.map((file) => ({ type: 'file-finished', file })),
    { type: 'run-finished', result: run },
  ];
}

/** A reporter, and the list of its writes. With `columns` it writes to a terminal. */
export function recorder({ columns, ...options } = {}) {
  const writes = [];
  const stream = { write: (text) => writes.push(text), isTTY: columns !== undefined, columns };
  return { writes, reporter: new PyTestReporter({ stream, ...options }) };
}

/** What the terminal reporter prints for a run, or for a list of events. */
export function printed(run, options) {
  const { writes, reporter } = recorder(options);
  for (const event of Array.isArray(run) ? run : eventsOf(run)) reporter.onEvent(event);
  return writes.join('');
}
