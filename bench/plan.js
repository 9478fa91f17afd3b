// Times the planning of a split of 100,000 tests: node --import tsx bench/plan.js
// Each figure is the first, cold call in a process of its own, as in a real run.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import seedrandom from 'seedrandom';
import { orderFiles } from '../src/plan/order.ts';
import { median } from '../src/plan/weights.ts';
import { loadTimings } from '../src/store/timings.ts';
import { formatTimings } from '../src/store/timings-format.ts';

const TESTS = 100_000;
const PARTS = 16;
const REPEATS = 5;
const LIMIT_MS = 500;

/** Test times spread evenly over the four powers of ten from 0.1 ms to 1 s. */
function madeTimings(fileCount) {
  const random = seedrandom('plan');
  const testOf = (_, at) => {
    const wallMs = 10 ** (4 * random() - 1);
    return [`simplify::keeps the value of case ${at}`, { wallMs, cpuMs: wallMs }];
  };
  const fileOf = (_, at) => [
    `src/module${at % 50}/test_${at}.js`,
    { loadMs: 20, tests: new Map(Array.from({ length: TESTS / fileCount }, testOf)) },
  ];
  return { files: new Map(Array.from({ length: fileCount }, fileOf)) };
}

function measure(file) {
  const options = { kind: 'test', timings: file, timeBalance: true, kw: [], keepWhole: [], slow: false };
  const start = performance.now();
  const timings = loadTimings(options, console.error);
  const read = performance.now();
  const files = Array.from(timings.files.keys(), (name) => ({ path: name, language: 'js' }));
  orderFiles(files, { ...options, split: `1/${PARTS}` }, { seed: 1, timings, lastDurations: new Map() });
  return { readMs: read - start, planMs: performance.now() - read };
}

function compareShapes() {
  const folder = mkdtempSync(path.join(tmpdir(), 'cas-test-plan-'));
  process.on('exit', () => rmSync(folder, { recursive: true }));
  const file = path.join(folder, 'tests.json');
  const args = [...process.execArgv, fileURLToPath(import.meta.url), file];
  console.log(`${TESTS} tests into ${PARTS} parts, medians of ${REPEATS}, limit ${LIMIT_MS} ms`);
  for (const fileCount of [10_000, 4000, 10, 1]) {
    writeFileSync(file, formatTimings({ test: madeTimings(fileCount) }));
    const runs = Array.from({ length: REPEATS }, () => JSON.parse(execFileSync(process.execPath, args)));
    const [readMs, planMs] = ['readMs', 'planMs'].map((name) =>
      Math.round(median(runs.map((run) => run[name]))),
    );
    console.log(`${String(fileCount).padStart(6)} files: read the timings ${readMs} ms, plan ${planMs} ms`);
    if (readMs + planMs > LIMIT_MS) process.exitCode = 1;
  }
}

if (process.argv[2]) console.log(JSON.stringify(measure(process.argv[2])));
else compareShapes();
