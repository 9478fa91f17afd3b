import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { casDoctest, project, withPackages } from '../helpers/cli.js';
import { python, pythonProject } from '../python/helpers.js';
import { linesByTag, linesByVerdict, untagged } from './tags.js';

const SCRIPTS = {
  'mathjs.md': `~~~js
const math = require('mathjs/lib/browser/math.js'), { parse } = math
parse('(x + 1)^2') // => x^2 + 2x + 1 ⟨ok⟩
parse('sin(x + y) / 2') // => 0.5 * sin(y + x) ⟨ok⟩
[parse('a b'), 1] // => [b a, 1] ⟨ok⟩
parse('sqrt(x)') // => x^0.5 ⟨ok⟩
math.unit('45 cm') // => Unit 450 mm ⟨ok⟩
math.fraction(3, 2) // => 1 + 1/2 ⟨ok⟩
math.unit('1 fm') // => 2 fm ⟨wrong⟩
math.unit('1 m') // => 1 s ⟨wrong⟩
[parse('a'), parse('b')] // => [b, a] ⟨wrong⟩
parse('(x^2)^(1/2)') // => x ⟨wrong⟩
parse('log(x^2)') // => 2 log(x) ⟨wrong⟩
parse('x + 1e-20') // => x ⟨wrong⟩
parse('x + 1/0') // => 1/0 ⟨wrong⟩
parse('[1, 2; 3, 4] * [0, 1; 1, 0]') // => [0, 1; 1, 0] * [1, 2; 3, 4] ⟨wrong⟩
math.bignumber('10000000000000000001') // => 10000000000000000000 + 0 ⟨wrong⟩
'x + 1' // => '1 + x' ⟨wrong⟩
~~~`,
  'engine.md': String.raw`~~~js
import { ComputeEngine } from '@cortex-js/compute-engine'
const ce = new ComputeEngine()
ce.parse('(x+1)^2').evaluate() // => 1 + 2x + x^2 ⟨ok⟩
ce.parse('\\sin(x)+2').print() // => 2 + sin(x) ⟨ok⟩
ce.parse('x+y') // => ["Add", "y", "x"] ⟨ok⟩
ce.parse('\\sqrt{x^2}') // => x ⟨wrong⟩
ce.parse('x+10^{-30}') // => x ⟨wrong⟩
ce.parse('x+\\exp(-90)') // => x ⟨wrong⟩
ce.parse('x-y') // => y - x ⟨wrong⟩
ce.box(['List', 1, 2]) // => [2, 1] ⟨wrong⟩
~~~`,
  'hook.md': `~~~js
new Residue(2) // => 9 ⟨ok⟩
new Residue(2) // => 8 ⟨wrong⟩
~~~`,
};
const HOOK = `export class Residue { constructor(n) { this.n = n; } toString() { return String(this.n); } }
export const sameValue = (written, actual) => (actual instanceof Residue ? Number(written) % 7 === actual.n : undefined);`;

const session = (rows) =>
  rows.map(([source, written, tag]) => `>>> ${source}${tag ? ` ⟨${tag}⟩\n${written}` : ''}\n`).join('');

const SYMPY = {
  'page.rst': session([
    ['from sympy import *; x, y = symbols("x y"); p = Symbol("p", positive=True)'],
    ['A, B = symbols("A B", commutative=False); f = Function("f"); e = x + 2'],
    ['sin(x)**2 + cos(x)**2 + x', 'x + 1', 'ok'],
    ['{x: f(x + y), y: [1, x/2]}', '{y: [1, 0.5*x], x: f(y + x)}', 'ok'],
    ['Matrix([[x + 1, 0]])', 'Matrix([[1 + x, 0]])', 'ok'],
    ['Eq(x + y, 1)', 'Eq(y + x, 1)', 'ok'],
    ['x/3.0 + 1', '1 + 0.333333333333333*x', 'ok'],
    ['p + 1', 'sqrt(p**2) + 1', 'ok'],
    ['Residue(2)', '9', 'ok'],
    ['x + 1', 'sqrt(x**2) + 1', 'wrong'],
    ['log(x*y)', 'log(x) + log(y)', 'wrong'],
    ['A*B', 'B*A', 'wrong'],
    ['(x, y)', '[x, y]', 'wrong'],
    ['Matrix([1, x])', 'Matrix([[1, x]])', 'wrong'],
    ['x + Rational(1, 3)', 'x + 0.333333333333333', 'wrong'],
    ['x + 2', 'e', 'wrong'],
    ['x + Symbol("x", positive=True)', '2*x', 'wrong'],
    ['x == x', '1', 'wrong'],
    ['print(1); x', 'x + 0', 'wrong'],
    ['"x + 1"', "'1 + x'", 'wrong'],
    ['x', 'x + 9**9**9**9', 'wrong'],
    ['e + y', 'y + 2 + x', 'ok'],
  ]),
};

describe('--compare value', { concurrency: 2 }, () => {
  test('passes what mathjs, Compute Engine or a hook shows to be equal, and nothing else', async () => {
    const root = withPackages(
      project({ ...untagged(SCRIPTS), 'setup.js': HOOK }),
      'mathjs',
      '@cortex-js/compute-engine',
    );
    const run = await casDoctest(root, ['--compare', 'value', '--setup', 'setup.js']);
    assert.deepEqual(linesByVerdict(run.report), linesByTag(SCRIPTS), run.stdout);
  });

  test('passes what SymPy shows to be equal within the limit, and goes on after one that it cannot', async () => {
    const setup = `import builtins, sympy
class Residue(int): pass
builtins.Residue = Residue
def same_value(written, actual):
    if "**9" in written: __import__("time").sleep(60)
    return int(written) % 7 == actual if isinstance(actual, Residue) else None
`;
    const root = pythonProject({ ...untagged(SYMPY), 'hooks.py': setup });
    const run = await casDoctest(root, [
      '--python',
      python,
      '--compare',
      'value',
      '--setup',
      'hooks.py',
      '--timeout',
      '6',
    ]);
    assert.deepEqual(linesByVerdict(run.report), linesByTag(SYMPY), run.stdout);
  });

  test('by default a failure says that it is equal, and --fix-equal rewrites only those', async () => {
    const page = (first) => `~~~js\nnew Residue(2) // => ${first}\nnew Residue(2) // => 8\n~~~\n`;
    const root = project({ 'a.md': page(9), 'setup.js': HOOK });
    const { tests } = await casDoctest(root, ['--setup', 'setup.js']);
    assert.deepEqual(
      tests[0].outcome.mismatches.map(({ note }) => /equal in value/.test(note)),
      [true, false],
    );
    assert.equal((await casDoctest(root, ['--setup', 'setup.js', '--fix-equal'])).status, 1);
    assert.equal(readFileSync(path.join(root, 'a.md'), 'utf8'), page(2));
  });
});
