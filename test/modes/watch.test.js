import assert from 'node:assert/strict';
import { appendFileSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, it } from 'node:test';
import glob from 'fast-glob';
import { watch } from '../../src/modes/watch/watch.ts';
import { UsageError } from '../../src/support/errors.ts';
import { importedModules } from '../../src/support/python-imports.ts';
import { project, start, until } from '../helpers/cli.js';

const WAITING = 'Watching for changes';

function write(root, name, text) {
  mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
  writeFileSync(path.join(root, name), text);
}

/** Watches real files, with a `run` that only notes which it was given. */
async function watching(t, files, { options, pattern = '**/test_*.{js,ts,cjs,py}' } = {}) {
  const root = project(files);
  const stop = new AbortController();
  const session = { root, rounds: [], notices: [], duringRun: () => {} };
  const setup = (options?.setup ?? []).map((file) => path.join(root, file));
  const finished = watch(
    { kind: 'test', root, ...options, setup },
    {
      signal: stop.signal,
      notice: (message) => session.notices.push(message),
      discover: async () =>
        glob
          .sync(pattern, { cwd: root })
          .sort()
          .map((file) => ({ path: file })),
      async run(found) {
        session.rounds.push(found.map((file) => file.path).join(' '));
        return { round: session.rounds.length, ...(await session.duringRun()) };
      },
    },
  );
  const idle = () => until(() => session.notices.at(-1)?.startsWith(WAITING));
  session.end = () => {
    stop.abort();
    return finished;
  };
  /** Makes a change, and gives the files of each round that it caused. */
  session.after = async (change) => {
    const before = session.rounds.length;
    session.notices.length = 0;
    change();
    await idle();
    return session.rounds.slice(before);
  };
  session.edit = (name) => session.after(() => appendFileSync(path.join(root, name), '\n'));
  t.after(session.end);
  await idle();
  return session;
}

describe('watching', { concurrency: true }, () => {
  const FILES = {
    'lib/deep.ts': 'export const deep = 1;',
    'lib/index.ts': "export * from './deep.js';",
    'lib/types.ts': 'export type T = 1;',
    'lib/data.json': '{}',
    'lib/lazy.js': "import './lazy.js';",
    'setup.js': "import './prelude.js';",
    'prelude.js': '',
    'test_a.ts': "import { deep } from './lib';\nimport type { T } from './lib/types.js';",
    'test_b.cjs': "require('./lib/data.json');\nimport('./lib/lazy.js');",
    'test_c.js': "import './later.js';",
  };
  const ALL = 'test_a.ts test_b.cjs test_c.js';

  it('reruns the files that import what changed, however they do', async (t) => {
    const session = await watching(t, FILES, { options: { setup: ['setup.js'] } });
    assert.deepEqual(session.rounds, [ALL]);
    assert.deepEqual(await session.edit('lib/deep.ts'), ['test_a.ts']);
    assert.equal(session.notices[0], 'Changed: lib/deep.ts. Running 1 of 3 files.');
    assert.deepEqual(await session.edit('lib/data.json'), ['test_b.cjs']);
    write(session.root, 'lib/types.ts', 'export type T = 2;');
    write(session.root, 'notes.txt', '');
    assert.deepEqual(await session.edit('lib/lazy.js'), ['test_b.cjs']);
    assert.deepEqual(await session.edit('prelude.js'), [ALL]);
    assert.deepEqual(await session.end(), { round: 5 });
  });

  it('follows atomic saves, and files and folders that come and go', async (t) => {
    const { root, after, edit } = await watching(t, FILES);
    const saveAtomically = () => {
      write(root, 'lib/.deep.tmp', 'export const deep = ((;');
      renameSync(path.join(root, 'lib/.deep.tmp'), path.join(root, 'lib/deep.ts'));
    };
    assert.deepEqual(await after(saveAtomically), ['test_a.ts']);
    assert.deepEqual(await after(() => write(root, 'later.js', '')), ['test_c.js']);
    assert.deepEqual(await after(() => rmSync(path.join(root, 'later.js'))), ['test_c.js']);
    assert.deepEqual(await after(() => write(root, 'né w/er/test_d.js', '')), ['né w/er/test_d.js']);
    const replaceFolder = () => {
      rmSync(path.join(root, 'né w'), { recursive: true });
      rmSync(path.join(root, 'test_c.js'));
      write(root, 'né w/er/test_d.js', '// again');
    };
    assert.deepEqual(await after(replaceFolder), ['né w/er/test_d.js']);
    assert.deepEqual(await edit('né w/er/test_d.js'), ['né w/er/test_d.js']);
  });

  it('picks up a change made during a run, but not the same text written again', async (t) => {
    const session = await watching(t, FILES);
    session.duringRun = () => write(session.root, 'lib/data.json', '[1]');
    assert.deepEqual(await session.edit('test_a.ts'), ['test_a.ts', 'test_b.cjs']);
  });

  it('goes on after a refused or shortened round, and makes up for it', async (t) => {
    const session = await watching(t, FILES);
    session.duringRun = () => Promise.reject(new UsageError('no interpreter', { hint: 'install one' }));
    await session.edit('test_a.ts');
    assert.ok(session.notices.includes('no interpreter\ninstall one'));
    session.duringRun = () => ({ stopped: 'maxfail' });
    assert.deepEqual(await session.edit('test_b.cjs'), ['test_a.ts test_b.cjs']);
    session.duringRun = () => {};
    assert.deepEqual(await session.edit('test_c.js'), [ALL]);
    assert.deepEqual(await session.edit('test_c.js'), ['test_c.js']);
  });

  it("follows Python's imports, packages and conftest.py", async (t) => {
    const { edit } = await watching(t, {
      'conftest.py': '',
      'pkg/__init__.py': '',
      'pkg/core.py': 'from . import util\n',
      'pkg/util.py': '',
      'pkg/tests/__init__.py': '',
      'pkg/tests/test_core.py': 'from ..core import thing\n',
      'src/other.py': '',
      'test_other.py': 'def test_x():\n    import os, other as o\n',
    });
    assert.deepEqual(await edit('pkg/util.py'), ['pkg/tests/test_core.py']);
    assert.deepEqual(await edit('pkg/__init__.py'), ['pkg/tests/test_core.py']);
    assert.deepEqual(await edit('src/other.py'), ['test_other.py']);
    assert.deepEqual(await edit('conftest.py'), ['pkg/tests/test_core.py test_other.py']);
  });

  it('follows the imports of examples', async (t) => {
    const files = {
      'a.md': ">>> import { f } from './f.js'",
      'b.md': '>>> from g import g',
      'f.ts': '',
      'g.py': '',
    };
    const { edit } = await watching(t, files, { options: { kind: 'doctest' }, pattern: '*.md' });
    assert.deepEqual(await edit('f.ts'), ['a.md']);
    assert.deepEqual(await edit('g.py'), ['b.md']);
  });
});

it('reads the forms of a Python import', () => {
  const text =
    'from a.b import (c,  # (note)\r\n  d as e)\r\ntry: import f.g, \\\n h\nfrom .import i; import é\n>>> import j';
  assert.deepEqual(importedModules(text, 'code'), ['a.b', 'a.b.c', 'a.b.d', 'f.g', 'h', '.', '.i', 'é']);
});

it('cas-test --watch reruns on fresh workers, and ends with the status of its last run', async (t) => {
  const root = project({
    'cas-test.config.json': '{}',
    'value.js': 'export const value = 1;',
    'test_uses.js':
      "import { value } from './value.js';\nexport function test_it() { if (value !== 1) throw new Error(); }",
    'test_other.js': 'export function test_it() {}',
  });
  const { child, seen, finished } = start('cas-test', root, ['--watch']);
  t.after(() => child.kill('SIGKILL'));
  const rounds = (count) => until(() => seen.stdout.split(WAITING).length > count);
  await rounds(1);
  write(root, 'value.js', 'export const value = 2;');
  await rounds(2);
  write(root, 'cas-test.config.json', '{ "timeout": 5 }');
  await until(() => seen.stdout.includes('cas-test.config.json has changed'));
  child.kill('SIGINT');
  const run = await finished;
  const [first, second] = run.stdout.split(WAITING);
  assert.match(first, /test_other\.js\[1\] \..*\ntest_uses\.js\[1\] \./);
  assert.match(second, /test_uses\.js\[1\] F/);
  assert.doesNotMatch(second, /test_other/);
  assert.deepEqual([run.codes, run.status], ['F', 1]);
});
