import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { before, describe, it } from 'node:test';
import glob from 'fast-glob';
import { casDoctest, casTest, project, repo } from '../helpers/cli.js';

const verdicts = (...runs) => runs.flatMap((run) => run.tests.map(({ id, code }) => `${code} ${id}`)).sort();

describe("the sample CAS's tests", () => {
  let whole;
  before(async () => {
    whole = await casTest(repo, ['--seed', '1', '--hash-seed', '1']);
  });

  it('pass, apart from its stated limits and heavy cases', () => {
    assert.equal(whole.status, 0, whole.stdout);
    assert.deepEqual([...new Set(whole.codes)].sort(), ['.', 'f', 'w']);
  });

  it('give the same verdicts as three merged parts, under other seeds', async () => {
    const folder = project();
    const parts = [1, 2, 3].map((part) => path.join(folder, `${part}.json`));
    const seeds = ['--seed', '2', '--hash-seed', '2'];
    await Promise.all(
      parts.map((file, i) => casTest(repo, [...seeds, '--split', `${i + 1}/3`, '--json', file])),
    );
    assert.deepEqual(verdicts(await casTest(repo, ['--merge', ...parts])), verdicts(whole));
    assert.notEqual((await casTest(repo, ['--merge', ...parts.slice(1)])).status, 0);
  });

  it('cover core exactly once in two parts', async () => {
    const halves = await Promise.all(
      ['1/2', '2/2'].map((split) => casTest(repo, ['core', '--split', split])),
    );
    assert.ok(halves.every((half) => half.tests.length > 0));
    assert.deepEqual(
      verdicts(...halves),
      verdicts(whole).filter((line) => line.includes('/core/')),
    );
  });
});

describe("the sample CAS's examples", () => {
  let run;
  before(async () => {
    run = await casDoctest(repo, ['fixtures/cas']);
  });

  it('pass, and each compares a result', () => {
    assert.match(run.codes, /^\.+$/, run.stdout);
    assert.ok(run.tests.every((test) => test.examples.some((example) => example.checked)));
    for (const tutorial of [/polynomial.*\.md$/, /polynomial.*\.rst$/]) {
      assert.ok(run.tests.some((test) => tutorial.test(test.file)));
    }
  });

  it('cover every public function and method', () => {
    const PUBLIC = /^(?:export function | {2}(?!constructor|if|for|while))(\w+)(?:<.*>)?\(.*\{$/gm;
    const declared = glob
      .sync('fixtures/cas/**/*.ts', { cwd: repo, ignore: ['**/tests'] })
      .flatMap((file) =>
        [...readFileSync(path.join(repo, file), 'utf8').matchAll(PUBLIC)].map(
          ([, name]) => `${file} ${name}`,
        ),
      );
    const documented = run.tests
      .filter(({ file }) => file.endsWith('.ts'))
      .map(({ file, name }) => `${file} ${name.split('.').at(-1)}`);
    assert.deepEqual(documented.sort(), declared.sort());
  });
});
