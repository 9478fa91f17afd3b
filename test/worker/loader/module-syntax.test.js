import assert from 'node:assert/strict';
import { it } from 'node:test';
import { casTest, project, withPackages } from '../../helpers/cli.js';

const LIBRARY = `export let digits = 15, x = 'imported'
  export function setDigits(n) { digits = n; return \`
const digits = \${n};\` }
  export function method() { return 'first' }
  export function replace() { method = () => 'second' }
  export function self() { return this }
  export const { a, b: [c] } = { a: 1, b: [2] }
  export default function /* ( */ () { return 'hoisted' }`;

/** Each is true in Node's own ESM, and must be when our runner rewrites the imports. */
const CLAIMS = [
  '(setDigits(2), digits === 2)',
  "(replace(), method() === 'second')",
  'self() === undefined && self`` === undefined && self?.() === undefined',
  "a + c === 3 && anonymous() === 'hoisted' && anonymous.name === 'default' && Anonymous.name === 'default'",
  "({ x }).x === 'imported' && ({ x: 1 }).x === 1 && ({ [x]: 1 }).imported === 1",
  '((x) => x)(1) === 1 && (({ a: [x] }) => x)({ a: [1] }) === 1 && ((...x) => x)().length === 0',
  '(() => { { var x = 1 } return x })() === 1',
  "(() => { { let x = 1 } return x })() === 'imported'",
  "((y = x) => { var x = 1; return y })() === 'imported'",
  "(function x() { return typeof x })() === 'function' && typeof (class x { static y = x }).y === 'function'",
  '(() => { try { throw 1 } catch (x) { return x } })() === 1',
  '(() => { for (const x of [1]) return x })() === 1',
  "(() => { switch (x) { case 'imported': const x = 1; return x } })() === 1",
  "(() => { x: for (;;) break x; return new (class { x = x; #a = 1; a() { return this.#a } })().x })() === 'imported'",
  '(() => { let n = 1\n self()\n if (!n) self()\n else n++\n return n })() === 2',
  "(await import('./library.mjs')).x === x && import.meta.url.startsWith('file:')",
];

const TESTS = `import anonymous, {
    digits, setDigits, method, replace, self, a, c, x
  } from './library.mjs'
  import Anonymous from './class.mjs'
  ${CLAIMS.map((claim, n) => `it('${n}', async () => { if (!(${claim})) throw new Error() })`).join('\n')}`;

it('gives imports and exports the meaning that they have in Node', async () => {
  const files = {
    'library.mjs': LIBRARY,
    'class.mjs': 'export default class {}\n[1].length',
    'a.test.mjs': TESTS,
  };
  const byNode = await casTest(project(files));
  // Only the runner can load UTF-16.
  const wide = Object.entries(files).map(([name, text]) => [name, Buffer.from(`\ufeff${text}`, 'utf16le')]);
  const byRunner = await casTest(project(Object.fromEntries(wide)));
  const summary = ({ tests }) => tests.map(({ name, code, line }) => `${name} ${code} ${line}`);
  assert.equal(byNode.codes, '.'.repeat(CLAIMS.length), byNode.stdout);
  assert.deepEqual(summary(byRunner), summary(byNode));
});

it('loads JSX, decorators, and a cycle that is harmless in CommonJS', async () => {
  const root = project({
    'tsconfig.json': '{ "compilerOptions": { "module": "commonjs", "jsx": "react", "jsxFactory": "h" } }',
    'expr.ts': "import { early } from './print'; export const DIGITS = 3; export { early };",
    'print.ts': "import { DIGITS } from './expr'; export const early = DIGITS;",
    'tag.jsx': 'const h = (tag) => tag; export default <mi />;',
    'a.test.tsx': `import { early } from './expr'; import tag from './tag';
      const h = (name: string) => name;
      const doubled = (method: () => number) => () => 2 * method();
      class Term { @doubled value() { return 1; } }
      it('loads', () => { throw new Error([early, tag, <mn />, new Term().value()].join()); });`,
  });
  assert.match((await casTest(root)).tests[0].message, /npm install --save-dev typescript/);
  const [test] = (await casTest(withPackages(root, 'esbuild'))).tests;
  assert.match(`${test.message} ${test.stack}`, /,mi,mn,2 .*a\.test\.tsx:5:/s);
});
