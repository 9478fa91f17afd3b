// Runs a draw with the real commands, and holds the result to the one promise: the run fails, names the
// fault, and has exactly one result for each test.
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { project, start, withPackages } from '../helpers/cli.js';
import { namesIn, sourcesOf } from './draw.js';
import { FAULTS, MARK } from './faults.js';
import { FRAMEWORKS } from './frameworks.js';

const fails = ({ code }) => 'FET'.includes(code);

/** One run, or its parts and their merge. Each part draws seeds of its own, as on separate machines. */
async function runAll(draw, root, args, seed) {
  const { command } = FRAMEWORKS[draw.framework];
  const seeds = (part) =>
    seed === undefined ? [] : ['--seed', `${seed + part}`, '--hash-seed', `${seed + part}`];
  let log = '';
  const run = async (words, name) => {
    const file = path.join(root, '..', `${path.basename(root)}-${name}.json`);
    const { status, stdout, stderr } = await start(command, root, [...words, '--json', file]).finished;
    log += `$ ${command} ${words.join(' ')}\n${stdout}${stderr}exit ${status}\n\n`;
    const tests = existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')).tests : undefined;
    return { status, output: stdout + stderr, tests, file, log };
  };
  if (draw.parts === 0) return run([...args, ...seeds(0)], 'whole');
  const reports = [];
  for (let part = 1; part <= draw.parts; part++)
    reports.push((await run([...args, ...seeds(part), '--split', `${part}/${draw.parts}`], part)).file);
  // The merge runs on a machine that has only the reports.
  return run(['--root', project(), '--merge', ...reports], 'whole');
}

/** `whole` is whether every test was to run. */
function breachOf(draw, { status, output, tests }, whole) {
  const { place, blames, marked } = FAULTS[draw.fault];
  if (status === 0) return 'false pass';
  if (place === 'config') return tests ? 'older report left' : undefined;
  // Parts that chose by what each remembers need not make a whole, and the merge may then refuse them.
  if (status === 4 && draw.parts > 0 && !whole) return undefined;
  if (status !== 1 || !tests) return `exit ${status}`;
  // Mocha's root hook ends the whole run. It follows the last file, as in Mocha, and its stack names its own.
  const endsRun =
    draw.framework === 'mocha' && place === 'afterAll' && output.includes(`${draw.victim.path}:`);
  const failures = tests.filter((test) => (endsRun || test.file === draw.victim.path) && fails(test));
  // On a busy machine the short limit can end a file before its victim starts.
  const isVictim = ({ id, file, code }) => id.endsWith(draw.victim.name) || (id === file && code === 'T');
  if (!failures.some((test) => !blames || isVictim(test))) return 'fault not blamed';
  if (whole && place === 'table' && failures.filter(({ code }) => code === 'F').length > 1)
    return 'doubled result';
  if (marked && !output.includes(MARK)) return 'fault not quoted';
  for (const file of draw.files) {
    const failedWhole = tests.some((test) => test.id === file.path && fails(test));
    for (const name of namesIn(draw, file)) {
      const count = tests.filter((test) => test.file === file.path && test.id.endsWith(name)).length;
      if (count > 1) return 'doubled result';
      if (count === 0 && whole && !failedWhole) return 'lost result';
    }
  }
  return undefined;
}

/** Resolves to nothing when the promise held, and else to the `breach` and the `log` of the commands. */
export async function tryDraw(draw, { python, keep = false }) {
  const { language, packages = [] } = FRAMEWORKS[draw.framework];
  const passedBefore = draw.history === 'passed' || draw.history === 'changed';
  const root = withPackages(project(sourcesOf(draw, !passedBefore)), ...packages);
  const args = [
    ...draw.args,
    ...(language === 'python' ? ['--python', python] : []),
    ...(draw.history === 'changed' ? ['--changed'] : []),
  ];
  let log = '';
  const run = async (more, seed) => {
    const result = await runAll(draw, root, [...args, ...more], seed);
    log += result.log;
    return result;
  };
  let breach;
  if (passedBefore) {
    const { status } = await run([], 10 * draw.seed + 5);
    if (status !== 0 && !FAULTS[draw.fault].hangs) breach = 'sound suite failed';
    for (const [file, text] of Object.entries(sourcesOf(draw, true)))
      if (text !== undefined) writeFileSync(path.join(root, file), text);
  }
  breach ??= breachOf(draw, await run([], 10 * draw.seed), draw.history !== 'changed');
  if (draw.history === 'failed') breach ??= breachOf(draw, await run(['--last-failed']), false);
  if (breach && keep) return { breach, log, root };
  rmSync(root, { recursive: true, force: true });
  return breach && { breach, log };
}
