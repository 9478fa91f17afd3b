import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { casTest, project } from '../helpers/cli.js';

const HEADER = '// Jest Snapshot v1, https://jestjs.io/docs/snapshot-testing\n';
const CI = { env: { CI: '1' } };
const ONE = ['-j', '1'];
const snap = (entries, header = HEADER) =>
  header + entries.map(([key, text]) => `\nexports[\`${key}\`] = \`${text}\`;\n`).join('');
const read = (root, file) => readFileSync(path.join(root, file), 'utf8');

it("writes new snapshots in Jest's format, except under CI, and then matches them", async () => {
  const source = (...literals) => `\ufefftype Unused = 1;\r
describe('é', () => {\r
  it('sum', () => {\r
    expect('é\`\${x}\\\\').toMatchInlineSnapshot(${literals[0] ?? ''});\r
    expect({ a: [1] }).toMatchInlineSnapshot(${literals[1] ?? ''});\r
    expect({ id: 7 }).toMatchSnapshot({ id: expect.any(Number) }, 'hint');\r
    expect(() => { throw new Error('no'); }).toThrowErrorMatchingSnapshot();\r
  });\r
});\r
`;
  const root = project({
    'dé jà/a.test.ts': source(),
    'dé jà/b.test.js': "it('native', () => expect(1).toMatchInlineSnapshot());",
  });
  const file = 'dé jà/__snapshots__/a.test.ts.snap';
  assert.equal((await casTest(root, ONE, CI)).codes, 'FF');
  assert.equal(existsSync(path.join(root, file)), false);
  const writing = await casTest(root, ONE);
  assert.equal(writing.codes, '..');
  assert.match(
    writing.stdout + writing.stderr,
    /a\.test\.ts: 4 snapshots written.*b\.test\.js: 1 snapshot written/s,
  );
  assert.equal(
    read(root, 'dé jà/a.test.ts'),
    source(
      `\`"é\\\`\\\${x}\\\\"\``,
      '`\r\n      {\r\n        "a": [\r\n          1,\r\n        ],\r\n      }\r\n    `',
    ),
  );
  assert.match(read(root, 'dé jà/b.test.js'), /Snapshot\(`1`\)/);
  assert.equal(
    read(root, file),
    snap([
      ['é sum 3', '"no"'],
      ['é sum: hint 1', '\n{\n  "id": Any<Number>,\n}\n'],
    ]),
  );
  assert.equal((await casTest(root, ONE, CI)).codes, '..');
});

it('scopes serializers to the files that load them, and reads what Vitest wrote', async () => {
  const using = "import './helper'; it('own', () => expect(1n).toMatchInlineSnapshot(`<1>`));";
  const { codes, tests } = await casTest(
    project({
      'helper.ts':
        "expect.addSnapshotSerializer({ test: (x) => typeof x === 'bigint', serialize: (x) => '<' + x + '>' });",
      'a.test.ts': using,
      'b.test.ts': "it('plain', () => expect(1n).toMatchInlineSnapshot(`1n`));",
      'c.test.ts': using,
      'd.test.js': "describe('in', () => it('vitest', () => expect(2).toMatchSnapshot()));",
      '__snapshots__/d.test.js.snap': snap([['in > vitest 1', '1']], '// Vitest Snapshot v1\n'),
      'e.test.js': "it('damaged', () => expect(2).toMatchSnapshot());",
      '__snapshots__/e.test.js.snap': `${HEADER}<<<<<<< HEAD\n`,
      'f.test.js': "it('caught', () => { try { expect(2).toMatchInlineSnapshot(`1`); } catch {} });",
    }),
    ONE,
  );
  assert.equal(codes, '...FFF');
  assert.match(tests[3].message, /Snapshot: 1\nReceived: 2/);
  assert.match(tests[4].message, /e\.test\.js\.snap is damaged/);
});

it('-u drops obsolete snapshots only when it has seen the whole file', async () => {
  const old = ['failing 1', 'gone 1', 'one 1', 'one 2', 'stops 1', 'two 1'].map((key) => [key, '0']);
  const root = project({
    'a.test.js': `it('one', () => expect(1).toMatchSnapshot());
      it('two', () => expect(2).toMatchSnapshot());
      it('stops', () => { throw new Error('early'); });
      it.failing('failing', () => expect(3).toMatchSnapshot());`,
    '__snapshots__/a.test.js.snap': snap(old),
    'b.test.js': "it('one', () => expect(0).toMatchSnapshot()); it.skip('two', () => {});",
    '__snapshots__/b.test.js.snap': snap(old),
  });
  const stored = (name) => read(root, `__snapshots__/${name}.test.js.snap`);
  assert.equal((await casTest(root, [...ONE, '-u', '-k', 'one'])).codes, '..');
  assert.equal(stored('a'), snap(old.with(2, ['one 1', '1'])));
  assert.equal((await casTest(root, [...ONE, '-u'])).codes, '..Ff.s');
  assert.equal(stored('a'), snap([old[0], ['one 1', '1'], old[4], ['two 1', '2']]));
  assert.equal(stored('b'), snap(old));
});

it('keeps what was recorded on both sides of a killed worker', async () => {
  const test = (n) =>
    `it('t${n}', () => { expect(${n}).toMatchSnapshot(); expect([${n}]).toMatchInlineSnapshot(); });`;
  const root = project({
    'a.test.ts': [test(1), "it('dies', () => { process.kill(process.pid, 'SIGKILL'); });", test(2)].join(
      '\n',
    ),
  });
  assert.equal((await casTest(root, ['-u'])).codes, '.E.');
  assert.equal((await casTest(root, ['-k', 't1', 't2'], CI)).codes, '..');
});

it('saves many snapshots in few batches, and keeps those of tests that waited for a failed hook', async () => {
  const rows = Array.from(
    { length: 200 },
    (_, n) =>
      `it('row ${n}', () => { expect(${n}).toMatchSnapshot(); expect(${n}).toMatchInlineSnapshot(); });`,
  );
  const root = project({
    'a.test.js': `import { statSync } from 'node:fs';
      const versions = new Set();
      afterEach(() => void versions.add(statSync(new URL(import.meta.url)).size));
      ${rows.join('\n')}
      it('few saves', () => expect(versions.size).toBeLessThan(25));
      describe('hooked', () => { beforeAll(() => { throw new Error('no'); }); it('waits', () => {}); });`,
    '__snapshots__/a.test.js.snap': snap([['hooked waits 1', '0']]),
  });
  assert.equal((await casTest(root, [...ONE, '-u'])).codes, `${'.'.repeat(201)}E`);
  assert.equal(read(root, '__snapshots__/a.test.js.snap').match(/^exports/gm).length, 201);
  assert.equal(read(root, 'a.test.js').match(/InlineSnapshot\(`\d+`\)/g).length, 200);
});
