// Documentation as people write it, with no flag. A line that ends in a tag says what must become of it.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import path from 'node:path';
import { after, before, describe, test } from 'node:test';
import { casDoctest, project } from '../helpers/cli.js';
import { linesByTag, linesByVerdict, untagged } from './tags.js';

const LIBRARY = `
export const gcd = (a, b) => (b === 0 ? a : gcd(b, a % b));
export const settings = { digits: 3 };
export const setDigits = (digits) => void (settings.digits = digits);
export default class Big {
  static places = 2;
  static config(places) { Big.places = places; }
  constructor(n) { this.n = n; }
  plus(n) { return new Big(this.n + n); }
  toString() { return this.n.toFixed(Big.places); }
}
export class Engine {
  values = {};
  assign(name, value) { this.values[name] = value; }
  get(name) { return this.values[name] ?? 0; }
}
export const formula = (text) => ({ toString: () => text, add() {}, print() { console.log(text); } });
`;

const js = (code, info = 'js') => `\`\`\`${info}\n${code.trim()}\n\`\`\`\n\n`;

const pages = (port) => ({
  'README.md':
    js("import { gcd as hcf, Engine } from 'big-maths';\nconst engine = new Engine();") +
    js("import Big from 'https://example.invalid/big.js';") +
    js("new Big(1).plus(2) // '3.00' ⟨ok⟩\nnew Big(1) // '1.01' ⟨wrong⟩"),
  'docs/names.md': js(`
hcf(4, 6) // 2 ⟨ok⟩
bigMaths.gcd(4, 6) // 2 ⟨ok⟩
bm.gcd(4, 6) // 3 ⟨wrong⟩
other.gcd(4, 6) // 2 ⟨unchecked⟩
const gcd = () => 0
gcd(4, 6) // 0 ⟨ok⟩`),
  'docs/instances.md':
    js("engine.assign('x', 5)\nengine.get('x') // 5 ⟨ok⟩") +
    js("engine.get('x') // 5 ⟨ok⟩") +
    js("engine.get('x') // 0 ⟨unchecked⟩") +
    js("engine.get('x') // 1 ⟨wrong⟩") +
    js("const engine = new Engine(missing)\nengine.get('y') // 1 ⟨unchecked⟩") +
    js("engine.get('y') // 1 ⟨wrong⟩"),
  'docs/needed.md':
    js(
      "import { settings, setDigits } from 'big-maths';\nimport fs from 'node:fs';\nsetDigits(7);\nfs.writeFileSync('ran', '');",
    ) +
    js('const list = [1];\nlist.push(2);') +
    js('process.exit(1)') +
    js('settings.digits // 7 ⟨ok⟩\nlist // [1, 2] ⟨ok⟩\nsetDigits(3) // => undefined ⟨ok⟩') +
    js("list.length // 2 ⟨ok⟩\nfs.writeFileSync('ran', '')"),
  'docs/trials.md':
    js('const n = 1\nn // => 1 ⟨ok⟩') +
    js('const n = 2\nn // 2 ⟨ok⟩') +
    js('n // => 1 ⟨ok⟩') +
    js('const kept = 4\nprocess.exit(0) // 0 ⟨unchecked⟩\nkept // 5 ⟨wrong⟩') +
    js('let total = 0\ntotal = missing()\ntotal + 1 // 7 ⟨unchecked⟩\nf(1 // 2 ⟨unchecked⟩') +
    js(`(await fetch('http://127.0.0.1:${port}')).status // 200 ⟨unchecked⟩`) +
    js(`fetch('http://127.0.0.1:${port}').then((page) => page.status) // 200 ⟨unchecked⟩`) +
    js('Math.random() // 0.25 ⟨unchecked⟩'),
  'docs/forms.md':
    js(String.raw`
formula('x^2 + 1') // x^2+1 ⟨ok⟩
formula('x^2 + 1') // x^2+2 ⟨wrong⟩
formula('3sqrt(pi) * x^2') // → 3·√π·x² ⟨ok⟩
formula('1/2x') // → 1/2·x ⟨wrong⟩
formula('x + 1') ⟨wrong⟩
    // x+2
formula('x + 1')
// x+2
formula('2x').print() ⟨ok⟩
// ➔ 2x
[[1, 2]].slice() // Array, size [1, 2], [[1, 2]] ⟨ok⟩
[[1, 2]].slice() // Array, size [2, 1] ⟨wrong⟩
gcd(4, 6) // 2    the greatest ⟨ok⟩
gcd(4, 6) // = 3 ⟨wrong⟩
const d = gcd(4, 6) // d = 2 ⟨ok⟩
47 / 12 // 47/12 ⟨ok⟩
'\\frac{1}{2}' // '\frac{1}{2}' ⟨ok⟩
gcd(8, 4) // 2^2 ⟨unchecked⟩
gcd(8, 4) // → the smaller one ⟨unchecked⟩
gcd(8, 4) // → divisor ⟨unchecked⟩
const limit = 10 // 10 s
gcd(8, 4) // Step 2
gcd(8, 4) // O(log n)
gcd(8, 4) // see 3.1
const p = gcd(8, 4), // 3 ⟨wrong⟩
  q = gcd(8, 2)
BigInt(0.5) // TypeError: no ⟨wrong⟩
assert.equal(gcd(8, 4), 2) ⟨wrong⟩
console.assert(gcd(8, 4) === 2) ⟨wrong⟩`) +
    js(`
[1, 2]
  .map((k) => 2 * k) // [2, 4] ⟨ok⟩
  .reverse() // [2, 4] ⟨wrong⟩
  .join()
for (const k of [1, 2, 3]) {
  console.log(k * k) // 1, 4, 9 ⟨ok⟩
  k > 0 // true ⟨ok⟩
  k - 1 // 2 ⟨unchecked⟩
  k - 1 // 5 ⟨wrong⟩
  k + k // 2, 4, 7 ⟨wrong⟩
  if (k > 5) gcd(k, 1) // 1 ⟨unchecked⟩
}
let least = 9
for (const k of [4, 12]) if (k < least) least = k
least // 4 ⟨ok⟩
for (const k of [1, 2]) console.log(k) // 1, 3 ⟨wrong⟩`) +
    js('gcd(4, 6) // 3 ⟨wrong⟩', '{.js title="x"}') +
    js('gcd(4, 6) // 3 ⟨unchecked⟩', 'js skip') +
    `<!-- doctest: skip -->\n${js('gcd(4, 6) // 3 ⟨unchecked⟩')}` +
    js('int n = gcd(4, 6); // 3', '') +
    js('gcd(4, 6) // 3 ⟨unchecked⟩', 'text') +
    'Indented:\n\n    gcd(4, 6) // 3 ⟨wrong⟩\n',
  'docs/mixed.md': js(">>> console.log('Out[1]: 2') ⟨ok⟩\nOut[1]: 2\n\nOut[2]: 3 ⟨unchecked⟩"),
  'docs/transcripts.md':
    js('> gcd(4, 6) ⟨unchecked⟩\n3\n> let n\nundefined\n> n = 1\n> [n, ⟨unchecked⟩\n... 2]\n[ 1, 2 ]') +
    js('const isLarge = gcd(4, 6)\n  > 1\nisLarge') +
    js('> npm test\nok', '') +
    js('In [1]: n = 1\nIn [2]: n + 1\nOut[2]: 3 ⟨unchecked⟩', 'python') +
    js('sage: n = 1\nsage: n + 1 ⟨unchecked⟩\n3\nsage: n = 2', 'python'),
  'docs/throws.md': js(`
gdc(1, 2) // throws ⟨wrong⟩
Math.sqroot(2) // throws TypeError ⟨wrong⟩
JSON.parse('{') // throws SyntaxError ⟨ok⟩
nothing // throws ReferenceError ⟨ok⟩
JSON.parse('{' // throws SyntaxError ⟨wrong⟩`),
  'docs/site.mdx': `<Tabs>\n${js('gcd(4, 6) // => 3 ⟨wrong⟩\nwindow.n // => 1 ⟨unchecked⟩')}</Tabs>\n`,
  'src/big-maths.d.ts': `
/**
 * @example
 * Big.config(4)
 * new Big(1) // '1.0000' ⟨ok⟩
 */
export declare function config(): void;
/** @example new Big(1) // '1.00' ⟨ok⟩
 */
export declare function plus(): void;`,
  'src/inner.js': `
/** @example hidden(gcd(4, 6)) // => 4 ⟨ok⟩
 */
function hidden(n) { return 2 * n; }
/** @example inner() // => 1 ⟨ok⟩
 */
export default () => 1;`,
});

describe('a package with no set-up', () => {
  let requests = 0;
  const server = createServer((_, response) => response.end(String(++requests)));
  let files;
  let root;
  let run;
  before(async () => {
    await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
    files = pages(server.address().port);
    root = project({
      ...untagged(files),
      // It is not built.
      'package.json': '{ "name": "big-maths", "type": "module", "main": "dist/big-maths.min.js" }',
      'src/big-maths.js': LIBRARY,
    });
    run = await casDoctest(root, ['-v', '-j', '1']);
  });
  after(() => server.close());

  test('has each stated result checked, or listed as unchecked', () => {
    assert.deepEqual(linesByVerdict(run.report), linesByTag(files), run.stdout);
    const { ok, wrong, unchecked } = linesByTag(files);
    const checked = ok.length + wrong.length;
    assert.match(
      run.stdout,
      new RegExp(
        `${checked + unchecked.length} results stated: ${checked} checked, ${unchecked.length} unchecked`,
      ),
    );
    assert.match(
      run.stdout,
      /^docs\/names\.md:5: .*import other in the example, or export it from a --setup file/m,
    );
  });

  test('runs nothing that no result needs, and calls no server', () => {
    assert.deepEqual([existsSync(path.join(root, 'ran')), requests], [false, 0]);
  });
});

test('--strict supplies no name, and fails what is unchecked unless it is marked', async () => {
  const root = project({
    'a.js': '/** @example a() // => 1 */\nexport const a = () => 1;',
    'b.md': js('window.n // 1'),
    'c.md': js('function f() {\n  1 // => 1\n}'),
    'd.md': js('1 + 1 // 2') + js('window.n // 1', 'js skip'),
  });
  const [usual, strict] = await Promise.all([casDoctest(root), casDoctest(root, ['--strict'])]);
  assert.deepEqual([usual.codes, usual.status, strict.codes], ['.s.', 0, 'FFF.']);
  assert.match(strict.stdout, /--strict supplies no name, so import a in the example/);
});
