// --compare value on SymPy's own docstrings: 200 results with their terms reordered, and 200 made wrong.
import { fileURLToPath } from 'node:url';
import { runOurs, runPython, scratchCopy } from '../python.js';

const COUNT = 200;
const FILES =
  `core/expr core/exprtools core/function core/add core/mul core/relational polys/polytools polys/partfrac
  polys/polyfuncs polys/densearith simplify/radsimp simplify/powsimp functions/elementary/complexes
  functions/special/polynomials geometry/line matrices/common`
    .split(/\s+/)
    .map((name) => `sympy/${name}.py`);

/** The results that were rewritten, each with its code. */
function verdictsAfter(mode) {
  const root = scratchCopy('sympy');
  const script = fileURLToPath(new URL('../reworded.py', import.meta.url));
  const changes = JSON.parse(runPython(root, [script, mode, String(COUNT), ...FILES]));
  const { tests } = runOurs('cas-doctest', root, ['--compare', 'value', ...FILES]);
  const codes = new Map(
    tests.flatMap(({ file, examples = [] }) => examples.map(({ line, code }) => [`${file}:${line}`, code])),
  );
  return changes.map(({ file, line, new: written }) => ({
    place: `${file}:${line}`,
    written,
    code: codes.get(`${file}:${line}`),
  }));
}

const listed = (results) =>
  results.map(({ place, written, code }) => `\n  ${place} ${code} ${written}`).join('');

export default function check() {
  const refused = verdictsAfter('reorder').filter(({ code }) => code !== '.');
  if (refused.length > 0.05 * COUNT) throw new Error(`reordered results did not pass:${listed(refused)}`);
  const missed = verdictsAfter('change').filter(({ code }) => code !== 'F');
  if (missed.length > 0) throw new Error(`wrong results did not fail:${listed(missed)}`);
  return `${COUNT - refused.length} of ${COUNT} reordered results pass, and none of ${COUNT} wrong ones${listed(refused)}`;
}
