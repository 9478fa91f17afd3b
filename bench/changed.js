// node bench/changed.js ROOT --sources GLOB [--faults 100] [--seed 1] [--python PATH] [--bail] -- ARGUMENTS
// Plants one-line faults in a copy of a project, a third of them in code that runs on import. It checks that
// `cas-test ARGUMENTS --changed` fails whenever the full run does, and gives its share of the full run's time.
// The time to the first failure is that of a run with -x. With --bail only that run is made.
import { spawn } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import glob from 'fast-glob';
import seedrandom from 'seedrandom';
import { binOf, cleanEnv } from '../test/helpers/cli.js';
import { faultsIn } from './changed-faults.js';
import { median } from './measure.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    sources: { type: 'string', multiple: true },
    faults: { type: 'string', default: '100' },
    seed: { type: 'string', default: '1' },
    python: { type: 'string' },
    bail: { type: 'boolean', default: false },
  },
});
const [root, ...given] = positionals;
const common = [...given, '--seed', '1', '--hash-seed', '1', '--tb', 'no'];
if (values.python) common.push('--python', values.python);
const cacheDir = path.join(
  root,
  existsSync(path.join(root, 'node_modules')) ? 'node_modules/.cache/cas-test' : '.cas-test-cache',
);

/** The CPU time of the children that have ended, where Linux tells it in hundredths of a second. */
function childrensCpuMs() {
  if (!existsSync('/proc/self/stat')) return Number.NaN;
  const [user, system] = readFileSync('/proc/self/stat', 'utf8').split(') ')[1].split(' ').slice(13, 15);
  return (Number(user) + Number(system)) * 10;
}

function run(...args) {
  const [start, cpuBefore] = [performance.now(), childrensCpuMs()];
  const child = spawn(process.execPath, [binOf('cas-test'), ...common, ...args], {
    cwd: root,
    env: cleanEnv({ PYTHONDONTWRITEBYTECODE: '' }),
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk) => {
      output += chunk;
    });
  }
  return new Promise((resolve) => {
    child.on('close', (status) => {
      const ms = performance.now() - start;
      const cpuMs = childrensCpuMs() - cpuBefore;
      resolve({ failed: status !== 0, ms, cpuMs, output });
    });
  });
}

function* drawFaults(count) {
  const random = seedrandom(values.seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const files = glob.sync(values.sources, { cwd: root, ignore: ['**/tests/**'] }).sort();
  const lines = new Set();
  for (let tries = 0; lines.size < count; tries++) {
    if (tries > 100 * count) throw new Error(`The sources have too few places for ${count} faults.`);
    const file = pick(files);
    const faults = faultsIn(path.join(root, file), values.python);
    const fault = pick(faults.filter(({ onImport }) => onImport === (lines.size % 3 === 2)));
    if (!fault || lines.has(`${file}:${fault.line()}`)) continue;
    lines.add(`${file}:${fault.line()}`);
    yield { file, ...fault };
  }
}

const forget = () => rmSync(path.join(cacheDir, 'changed-tests.json.gz'), { force: true });
const shares = (one, whole) =>
  `${(one.ms / whole.ms).toFixed(3)} wall, ${(one.cpuMs / whole.cpuMs).toFixed(3)} CPU`;

// Each kind of run compiles the project once before it is timed.
for (const args of [[], ['--changed']]) await run('-k', 'no test has this name', ...args);
const full = await run();
forget();
const recording = await run('--changed');
if (full.failed || recording.failed)
  throw new Error(`It must pass first:\n${full.output}${recording.output}`);
console.log(`Full run: ${(full.ms / 1000).toFixed(1)} s, ${(full.cpuMs / 1000).toFixed(1)} s of CPU`);
const idle = await run('--changed', '-x');
if (!/finished: 0 passed/.test(idle.output))
  throw new Error(`Tests ran with nothing changed:\n${idle.output}`);
console.log(`Recording: ${shares(recording, full)}\nNothing changed: ${shares(idle, full)}`);
const remembered = glob
  .sync('{changed,last}-*', { cwd: cacheDir, absolute: true })
  .map((file) => [file, readFileSync(file)]);

function recall() {
  for (const [name, bytes] of remembered) writeFileSync(name, bytes);
}

// A fault can make many tests spin. Cutting such a run short leaves the median as it is.
const CUT_OFF = ['--max-time', `${Math.ceil((3 * full.ms) / 1000)}`];
const results = [];
for (const { file, line, onImport, planted } of drawFaults(Number(values.faults))) {
  const original = readFileSync(path.join(root, file));
  writeFileSync(path.join(root, file), planted());
  try {
    const first = await run('--changed', '-x');
    recall();
    const all = first.failed && !values.bail ? await run('--changed', ...CUT_OFF) : first;
    const verdict = first.failed ? 'caught' : (await run('-x')).failed ? 'MISSED' : 'harmless';
    results.push({ first, all, verdict });
    const leftOut = /(\d+) files? left out/.exec(first.output)?.[1] ?? 0;
    console.log(
      `${file}:${line()}${onImport ? ' (import)' : ''} ${verdict}, ${leftOut} left out: ${shares(all, full)}`,
    );
  } finally {
    writeFileSync(path.join(root, file), original);
    recall();
  }
}

const having = (verdict) => results.filter((result) => result.verdict === verdict);
const typical = (runs) => ({
  ms: median(runs.map(({ ms }) => ms)),
  cpuMs: median(runs.map(({ cpuMs }) => cpuMs)),
});
console.log(
  `\n${['caught', 'harmless', 'MISSED'].map((verdict) => `${having(verdict).length} ${verdict}`).join(', ')}`,
);
if (!values.bail) console.log(`Median in all: ${shares(typical(results.map(({ all }) => all)), full)}`);
console.log(
  `Median to the first failure: ${shares(typical(having('caught').map(({ first }) => first)), full)}`,
);
process.exitCode = having('MISSED').length > 0 ? 1 : 0;
