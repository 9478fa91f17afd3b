// The faults that a draw can plant. Each has the statements that commit it, by language, and what a report must then say.

/** In the message of every fault that throws. */
export const MARK = 'planted-fault';

const THROW = { js: `throw new Error('${MARK}');`, python: `raise ValueError('${MARK}')` };
const EXIT = { js: 'process.exit(0);', python: "__import__('os')._exit(0)" };
const throwAfter = (ms) => `setTimeout(() => { ${THROW.js} }, ${ms});`;

/**
 * `place` is where the statements run. With `blames`, the failure must be the victim's own, and not just
 * one of its file. With `marked`, the report must quote the error.
 */
export const FAULTS = {
  assertion: {
    place: 'test',
    blames: true,
    marked: true,
    js: `assert.equal(1 + 1, 3, '${MARK}');`,
    python: `assert 1 + 1 == 3, '${MARK}'`,
  },
  spin: { place: 'test', blames: true, hangs: true, js: 'for (;;);', python: 'while True: pass' },
  wait: {
    place: 'test',
    blames: true,
    hangs: true,
    js: 'await new Promise(() => setInterval(() => {}, 1000));',
    python: "__import__('time').sleep(1000)",
  },
  exit: { place: 'test', ...EXIT },
  crash: {
    place: 'test',
    js: "process.kill(process.pid, 'SIGKILL'); for (;;);",
    python: "__import__('os').kill(__import__('os').getpid(), 9)",
  },
  stray: {
    place: 'test',
    marked: true,
    js: `${throwAfter(40)} await new Promise((done) => setTimeout(done, 80));`,
  },
  // These outlive their test, which only some frameworks wait for.
  late: { place: 'test', needs: 'lingers', marked: true, js: throwAfter(900) },
  rejection: { place: 'test', needs: 'lingers', marked: true, js: `Promise.reject(new Error('${MARK}'));` },
  beforeEach: { place: 'beforeEach', needs: 'hooks', marked: true, ...THROW },
  afterEach: { place: 'afterEach', needs: 'hooks', marked: true, ...THROW },
  afterAll: { place: 'afterAll', needs: 'hooks', marked: true, ...THROW },
  // Assignments, since cas-doctest skips a Python file with a bare statement as a script.
  load: { place: 'load', marked: true, js: THROW.js, python: `digits = int('${MARK}')` },
  exitOnLoad: { place: 'load', js: EXIT.js, python: `done = ${EXIT.python}` },
  syntax: { place: 'load', js: 'const = ;', python: 'def (:' },
  // One wrong row of a table whose order changes with the seeds.
  row: { place: 'table', needs: 'tables', marked: true, ...THROW },
  // The same, where the order changes each time that the file loads, whatever the seeds.
  driftingRow: { place: 'table', needs: 'tables', marked: true, drifts: true, ...THROW },
  // The run itself dies, and writes no report.
  config: { place: 'config', ...THROW },
};
