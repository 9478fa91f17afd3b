// npm run bench -- [words of row names] [--mathjs DIR] [--compute-engine DIR] [--katex DIR] [--python PATH] [--sympy DIR]
// Times us and a peer in turns, after one round that warms the caches, and prints a Markdown table.
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { countIn, measure, median, OUR_PASSES } from './measure.js';
import { PYTHON_ROWS } from './python-rows.js';
import { ROWS } from './rows.js';

const text = { type: 'string' };
const { values: given, positionals: words } = parseArgs({
  allowPositionals: true,
  options: { mathjs: text, 'compute-engine': text, katex: text, python: text, sympy: text, rounds: text },
});

async function compare(row) {
  const { cwd, env, ours, theirs } = row.prepare(given);
  const runs = { ours: [], theirs: [] };
  const rounds = Number(given.rounds ?? row.rounds);
  let passes;
  // One round takes minutes only where caches hardly matter.
  for (let round = row.rounds === 1 ? 1 : 0; round <= rounds; round++) {
    const [our, their] = [await measure(ours, cwd, env), await measure(theirs, cwd, env)];
    passes = [countIn(our.output, OUR_PASSES), countIn(their.output, row.peerPasses)];
    const agree = passes[0] === passes[1] || (row.mayRunMore && passes[0] > passes[1]);
    if (!agree) throw new Error(`${row.name}: we passed ${passes[0]} tests and the peer ${passes[1]}`);
    if (round === 0) continue;
    runs.ours.push(our);
    runs.theirs.push(their);
  }
  const [ourMs, theirMs] = [runs.ours, runs.theirs].map((side) => median(side.map(({ ms }) => ms)));
  const megabytes = [runs.ours, runs.theirs].map((side) =>
    Math.round(median(side.map(({ treeMb }) => treeMb))),
  );
  const seconds = (ms) => `${(ms / 1000).toPrecision(3)} s`;
  return [
    row.name,
    [...new Set(passes)].join(' / '),
    seconds(ourMs),
    `${seconds(theirMs)} ${row.peer}`,
    (ourMs / theirMs).toFixed(2),
    megabytes.join(' / '),
  ];
}

console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}\n`);
console.log('| Work | Passes | Ours | Peer | Ratio | Peak MB, ours / peer |\n|---|---|---|---|---|---|');
for (const row of [...ROWS, ...PYTHON_ROWS].filter(
  ({ name }) => words.length === 0 || words.some((word) => name.includes(word)),
)) {
  const cells =
    row.needs && !given[row.needs] ? [row.name, `not measured: give --${row.needs}`] : await compare(row);
  console.log(`| ${cells.join(' | ')} |`);
}
