import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { casDoctest } from '../helpers/cli.js';
import { py, python, pythonProject } from '../python/helpers.js';
import { linesByTag, linesByVerdict, untagged } from './tags.js';

const run = (root, ...args) => casDoctest(root, ['--python', python, '-j', '1', ...args]);

const cell = (source, ...outputs) => ({
  cell_type: 'code',
  execution_count: 1,
  metadata: {},
  source,
  outputs,
});
const result = (text) => ({ output_type: 'execute_result', data: { 'text/plain': text } });
const notebook = (...cells) => JSON.stringify({ nbformat: 4, metadata: {}, cells }, null, 1);

describe("Python's pages", { concurrency: 2 }, () => {
  test("Sage's marks, comments that only look like them, and results that no import shows", async () => {
    const files = {
      'marks.rst': py`
        >>> 1  # random ⟨unchecked⟩
        2
        >>> 1 / 0  # random ⟨wrong⟩
        2
        >>> 1  # random matrices are fine ⟨wrong⟩
        2
        >>> 1 / 0  # not tested (too slow) ⟨unchecked⟩
        2
        >>> 1  # optional - no_such_module ⟨unchecked⟩
        2
        >>> 1  # optional - json ⟨wrong⟩
        2
        >>> # long time, optional - no_such_module
        >>> 1 ⟨unchecked⟩
        2

        >>> 100.5, 1e-3  # tol 1e-2 ⟨ok⟩
        (100, 0)
        >>> 0.005  # tol 1e-2 ⟨wrong⟩
        0.001
        >>> 0.005  # absolute tolerance 1e-2 ⟨ok⟩
        0.001
      `,
      'inner.py': 'def f():\n  def g():\n    """\n    >>> 1 ⟨unchecked⟩\n    2\n    """\n',
      'script.py': '"""\n>>> 1 ⟨unchecked⟩\n2\n"""\nprint(1)\n',
    };
    const { report } = await run(pythonProject(untagged(files)));
    assert.deepEqual(linesByVerdict(report), linesByTag(files));
  });

  test('a notebook is checked against its stored outputs', async () => {
    const { tests, report } = await run(
      pythonProject({
        'a.ipynb': notebook(
          cell('%matplotlib inline\nn = 5\nn;'),
          cell(
            ['print(n)\n', 'n\n', '{n, 16}'],
            { output_type: 'stream', name: 'stdout', text: ['5\n'] },
            result('{5, 16}'),
          ),
          cell('object()', result('<object at 0x7f00aa>')),
          cell('1 / 0', { output_type: 'error', ename: 'ZeroDivisionError', evalue: 'division by zero' }),
          cell('import io, sys\nsys.stdout = io.StringIO()\nn', result('5')),
          cell('n + 1', result('7')),
          cell('n'),
          cell('n.degree', result('1')),
          cell('import no_such_module as m'),
          cell('m.n', result('1')),
          cell('!pip install sympy'),
          cell('n', result('6')),
          cell('raise SystemExit'),
        ),
        'broken.ipynb': '{ "cells": [',
      }),
    );
    assert.equal(tests[0].examples.map(({ code }) => code).join(''), '..s..FFFsssF');
    assert.equal(report.files[0].unchecked.length, 2);
    assert.match(tests[1].message, /broken\.ipynb:1: the notebook is not valid JSON/);
  });

  test("Sphinx's blocks have their lines, what it leaves out is listed, and --fix mends a testoutput", async () => {
    const files = {
      'docs/index.rst': py`
        .. testcode:: one

           print(half) ⟨ok⟩

        .. testoutput:: one

           0.25

        .. code-block:: pycon

           >>> half ⟨unchecked⟩
           2

        .. doctest::

           >>> half ⟨ok⟩
           0.5

        .. testcode::
           :skipif: half

           print(1)

        .. testoutput:: ⟨unchecked⟩
           :skipif: half

           2
      `,
    };
    const conf =
      "extensions = ['sphinx.ext.doctest', 'no_such_extension']\ndoctest_global_setup = 'half = 0.5'\n";
    const root = pythonProject({ ...untagged(files), 'docs/conf.py': conf });
    const { report, stdout, stderr } = await run(root, '--fix');
    assert.deepEqual(linesByVerdict(report), linesByTag(files), stdout);
    assert.match(stdout + stderr, /without the extension no_such_extension/);
    assert.equal(
      readFileSync(path.join(root, 'docs/index.rst'), 'utf8'),
      untagged(files)['docs/index.rst'].replace('0.25', '0.5'),
    );
  });
});
