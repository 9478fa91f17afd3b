import assert from 'node:assert/strict';
import { readFileSync, renameSync } from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { project, start, until } from '../helpers/cli.js';
import { edit } from './changed/editing.js';

const WAITING = 'Watching for changes';
const VALUES = 'export const one = () => 1;\nexport const two = () => 2;';
const using = (name, value) =>
  `import { ${name} } from './lib/values.js';\nexport function test_it() { if (${name}() !== ${value}) throw new Error(); }`;

/** `after` makes a change, and gives what was printed until the watch was idle again. */
async function watching(t, files) {
  const root = project(files);
  const { child, seen, finished } = start('cas-test', root, ['--watch']);
  t.after(() => child.kill('SIGKILL'));
  let rounds = 0;
  const after = async (change) => {
    if (typeof change === 'function') change();
    else edit(root, change);
    rounds++;
    await until(() => seen.stdout.split(WAITING).length > rounds);
    const text = seen.stdout.split(WAITING)[rounds - 1];
    return {
      text,
      ran: Array.from(text.matchAll(/^(\S.*?)\[\d+\] (\S)/gm), ([, file, code]) => `${file} ${code}`),
    };
  };
  return { root, after, first: await after({}), stop: () => child.kill('SIGINT') && finished };
}

it('reruns what each change affects, and ends with the status of its last run', async (t) => {
  const { root, first, after, stop } = await watching(t, {
    'cas-test.config.json': '{}',
    'lib/values.js': VALUES,
    'test_one.js': using('one', 1),
    'test_two.js': using('two', 2),
  });
  assert.deepEqual(first.ran, ['test_one.js .', 'test_two.js .']);

  const saved = await after(() => {
    edit(root, { 'lib/.values.tmp': VALUES.replace('1', '+1') });
    renameSync(path.join(root, 'lib/.values.tmp'), path.join(root, 'lib/values.js'));
  });
  assert.deepEqual(saved.ran, ['test_one.js .']);
  assert.match(saved.text, /Changed: lib\/values\.js\..*1 file left out/s);

  const added = await after({ 'né w/er/test_new.js': 'export function test_it() {}' });
  assert.deepEqual(added.ran, ['né w/er/test_new.js .']);

  const configured = await after({ 'cas-test.config.json': '{ "timeout": 5 }', 'né w': null });
  assert.match(configured.text, /cas-test\.config\.json has changed\. Start again/);

  assert.deepEqual((await after({ 'lib/values.js': ['2', '3'] })).ran, ['test_two.js F']);
  const run = await stop();
  assert.deepEqual([run.codes, run.status], ['F', 1]);
});

it('picks up a change made during a run but not what its tests write, and goes on after a refusal', async (t) => {
  const { root, first, after } = await watching(t, {
    'cas-test.config.json': '{ "setup": "setup.js" }',
    'setup.js': '',
    'lib/values.js': VALUES,
    'test_one.js': using('one', 1),
    'test_writes.js': `import fs from 'node:fs';
      export async function test_it() {
        fs.writeFileSync('out.txt', String(Math.random()));
        while (fs.existsSync('hold.log')) await new Promise((resolve) => setTimeout(resolve, 10));
      }`,
  });
  assert.equal(first.ran.length, 2);
  assert.match((await after({ 'setup.js': 'throw new Error("no CAS");' })).text, /no CAS/);

  const written = () => readFileSync(path.join(root, 'out.txt'), 'utf8');
  const before = written();
  const round = after({ 'setup.js': 'export {};', 'hold.log': '' });
  await until(() => written() !== before);
  edit(root, { 'lib/values.js': ['1', '0'], 'hold.log': null });
  // The second file runs again for the hold.log that it has looked for.
  assert.deepEqual((await round).ran.slice(2).sort(), ['test_one.js F', 'test_writes.js .']);
});
