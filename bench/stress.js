// node bench/stress.js [runs] [seed]: kills workers at seeded moments, and checks after each run that
// every test has exactly one result and that no process is left. Linux only: it reads /proc.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import seedrandom from 'seedrandom';
import { isAlive, project, start } from '../test/helpers/cli.js';

const [runs = 100, seed = 1] = process.argv.slice(2).map(Number);
const random = seedrandom(String(seed));
const FILES = [...'abcdef'].map((name) => `${name}.test.js`);
const TESTS = Array.from({ length: 10 }, (_, n) => `t${n}`);
const SOURCE = `const busy = (ms) => { for (const end = Date.now() + ms; Date.now() < end; ); };
busy(10);
before(() => busy(5)); afterEach(() => busy(1)); after(() => busy(5));
for (const [n, name] of ${JSON.stringify(TESTS)}.entries()) {
  it(name, () => (n % 2 ? busy(8) : new Promise((resolve) => setTimeout(resolve, 8))));
}`;
const root = project(Object.fromEntries(FILES.map((file) => [file, SOURCE])));
const ids = FILES.flatMap((file) => TESTS.map((name) => `${file}::${name}`));

function workersOf(pid) {
  try {
    return (readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? []).map(Number);
  } catch {
    return [];
  }
}

let kills = 0;
let errors = 0;
for (let round = 1; round <= runs; round++) {
  const { child, finished } = start('cas-test', root, ['-j', String(1 + (round % 2))]);
  const seen = new Set();
  const watcher = setInterval(() => {
    for (const pid of workersOf(child.pid)) seen.add(pid);
  }, 5);
  let killed = 0;
  for (let left = 1 + Math.floor(random() * 4); left > 0; left--) {
    await sleep(random() * 400);
    const workers = workersOf(child.pid);
    const victim = workers[Math.floor(random() * workers.length)];
    try {
      if (victim && process.kill(victim, 'SIGKILL')) killed++;
    } catch {} // It ended first.
  }
  const run = await finished;
  clearInterval(watcher);

  const context = `run ${round} of seed ${seed}\n${run.stdout}${run.stderr}`;
  // A kill between a file's last test and its end is reported against the file, beside its tests.
  const ofTests = run.tests.filter(({ id, file }) => id !== file);
  assert.deepEqual(
    ofTests.map(({ id }) => id),
    ids,
    context,
  );
  assert.match(run.codes, /^[.E]+$/, context);
  assert.equal(run.status, run.codes.includes('E') ? 1 : 0, context);
  assert.deepEqual([...seen].filter(isAlive), [], context);
  kills += killed;
  errors += run.codes.split('E').length - 1;
}
assert(kills > 0, 'no worker was killed');
console.log(
  `${runs} runs of ${ids.length} tests, ${kills} kills, ${errors} results E: none lost or doubled, no process left`,
);
