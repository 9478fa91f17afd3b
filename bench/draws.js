// node bench/draws.js [--from SEED] [--count N] [--jobs N] [--framework NAME] [--fault NAME] [--keep DIR]
// Plants one fault in each of many small suites, and lists the draws in which a run did not fail, did not
// name the fault, or lost a result. --keep copies their projects and logs into a folder. Exits 1 if there is one.
import { cpSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { drawOf } from '../test/draws/draw.js';
import { tryDraw } from '../test/draws/trial.js';
import { findPytest } from '../test/python/helpers.js';

const names = ['from', 'count', 'jobs', 'framework', 'fault', 'keep'];
const { values } = parseArgs({
  options: Object.fromEntries(names.map((name) => [name, { type: 'string' }])),
});
const { from = 1, count = 2000, jobs = availableParallelism(), keep, ...only } = values;

const seeds = Array.from({ length: count }, (_, at) => Number(from) + at);
const python = findPytest();
const breaches = new Map();
let done = 0;

async function work() {
  for (let seed = seeds.shift(); seed !== undefined; seed = seeds.shift()) {
    const draw = drawOf(seed, only);
    const found = await tryDraw(draw, { python, keep: Boolean(keep) });
    if (++done % 100 === 0) console.error(`${done} draws`);
    if (!found) continue;
    breaches.set(found.breach, (breaches.get(found.breach) ?? 0) + 1);
    const { framework, fault, args, parts, history } = draw;
    console.log(
      `${seed}: ${found.breach}: ${framework}, ${fault}, ${args.join(' ')}, ${parts} parts, after ${history}`,
    );
    if (!keep) continue;
    cpSync(found.root, path.join(keep, `${seed}`), { recursive: true });
    writeFileSync(path.join(keep, `${seed}.log`), `${JSON.stringify(draw)}\n\n${found.log}`);
  }
}

// A run that is told to end finishes the draws that it has begun, and says how far it came.
process.once('SIGTERM', () => seeds.splice(0));
await Promise.all(Array.from({ length: jobs }, work));
const found = [...breaches].map(([breach, times]) => `${times} ${breach}`).join(', ');
console.log(`${done} draws from seed ${from}: ${found || 'no false pass and no lost result'}`);
if (breaches.size > 0) process.exitCode = 1;
