// Prints what checkpoint() costs, as a share of one clock read measured in the same run.
import { checkpoint, withTimeout } from '../dist/timeout.js';

const CALLS = 2_000_000;
const ROUNDS = 9;
const HOUR_MS = 3_600_000;

function checkpoints() {
  for (let i = 0; i < CALLS; i++) checkpoint();
}

function clockReads(clock = performance) {
  for (let i = 0; i < CALLS; i++) clock.now();
}

function nsPerCall(loop) {
  const start = performance.now();
  loop();
  return ((performance.now() - start) * 1e6) / CALLS;
}

/** The two loops take turns and the best round of each counts, so that a busy machine hits both alike. */
function measure(where) {
  const rounds = Array.from({ length: ROUNDS }, () => [nsPerCall(checkpoints), nsPerCall(clockReads)]);
  const [ours, clock] = [0, 1].map((side) => Math.min(...rounds.map((round) => round[side])));
  const figures = `${(ours / clock).toFixed(2)} of a clock read (${ours.toFixed(1)} ns, ${clock.toFixed(1)} ns)`;
  console.log(`checkpoint() ${where.padEnd(42)} ${figures}`);
}

async function measureScopes(runner) {
  withTimeout(HOUR_MS, () => measure(`${runner}, in a scope`));
  await withTimeout(HOUR_MS, async () => {
    await null;
    measure(`${runner}, in a scope after an await`);
  });
}

/** Lends the library a flag in shared memory, as a worker of the runner does. */
function setRunner(present) {
  const expired = new Int32Array(new SharedArrayBuffer(4));
  globalThis[Symbol.for('cas-test.timeout')].runner = present ? { expired } : undefined;
}

measure('no runner, no scope');
setRunner(true);
measure('in a test, no scope');
await measureScopes('in a test');
setRunner(false);
await measureScopes('no runner');
