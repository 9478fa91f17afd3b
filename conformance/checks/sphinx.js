// A project that uses every part of Sphinx's doctest extension, page for page against its builder.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { project } from '../../test/helpers/cli.js';
import { sameVerdicts } from '../compare.js';
import { runOurs, runPython } from '../python.js';

const CONF = `import doctest
extensions = ['sphinx.ext.doctest', 'sphinx.ext.autodoc', 'myst_parser']
myst_enable_extensions = ['colon_fence']
exclude_patterns = ['drafts/*']
import os, sys
sys.path.insert(0, os.path.abspath('../lib'))
doctest_path = [os.path.abspath('../helpers')]
doctest_global_setup = 'from math import gcd\\nmissing = None'
doctest_global_cleanup = 'assert "spoilt" not in globals()'
doctest_default_flags = doctest.ELLIPSIS | doctest.DONT_ACCEPT_TRUE_FOR_1
`;

const rst = (head, body, ...options) =>
  `.. ${head}\n${options.map((option) => `   :${option}\n`).join('')}\n${body.replace(/^(?=.)/gm, '   ')}\n\n`;
const myst = (head, body, fence = '```') => `${fence}${head}\n${body}\n${fence}\n\n`;
const ERROR = 'Traceback (most recent call last):\n  ...\nZeroDivisionError: ';

/** Each page is made twice: with the first of each `«…|…»`, and with the second. */
const PAGES = {
  'block.rst': '>>> gcd(4, 6)\n«2|3»\n',
  'floats.rst': '>>> 0.1 + 0.2\n«0.30000000000000004|0.3»\n',
  'spaces.rst': '>>> [1, 2]\n«[1, 2]|[1,  2]»\n',
  'truth.rst': '>>> True\n«True|1»\n',
  'marks.rst': '>>> 1  # random\n«1|2»\n',
  'detail.rst': `>>> 1 / 0\n${ERROR}«division by zero|no»\n`,
  'class-name.rst': ">>> class A: pass\n>>> A\n<class '«|__main__.»A'>\n",
  'options.rst': rst('doctest::', '>>> [1, 2]\n[1,  2]', 'options: «+|-»NORMALIZE_WHITESPACE'),
  'inline.rst': rst('doctest::', '>>> 1  # doctest: «+|-»SKIP\n2', 'options: +SKIP'),
  'blank.rst': rst('doctest::', '>>> print("a\\n\\nb")\na\n<BLANKLINE>\n«b|c»', 'hide:'),
  'version.rst': `>>> 1\n1\n\n${rst('doctest::', '>>> 1\n2', 'pyversion: «<|>» 3.0')}`,
  'skipif.rst': `>>> 1\n1\n\n${rst('doctest::', '>>> 1\n2', 'skipif: missing is« | not »None')}`,
  'output.rst': `${rst('testcode::', 'print("a\\n\\nb")\n1 + 1')}Prose.\n\n${rst('testoutput::', 'a\n\n«b|b\n2»')}`,
  'silent.rst': rst('testcode::', '«len|print»("a")'),
  'raises.rst': rst('testcode::', '1 / «0|1»') + rst('testoutput::', `${ERROR}division by zero`),
  'loose.rst':
    rst('testcode::', 'print(1, 2)') + rst('testoutput::', '1\n2', 'options: «+|-»NORMALIZE_WHITESPACE'),
  'groups.rst':
    rst('doctest:: a, b', '>>> n = 1') +
    rst('doctest:: a', '>>> n += 1') +
    rst('doctest:: b', '>>> n\n«1|2»'),
  'star.rst': rst('doctest:: a', '>>> n\n1') + rst('testsetup:: «*|b»', 'n = 1'),
  'setup.rst': `${rst('testsetup::', '«len|print»("a")')}>>> 1\n1\n`,
  'cleanup.rst': `>>> n = 1\n\n${rst('testcleanup::', 'assert n == «1|2»')}`,
  'spoilt.rst': '>>> «kept|spoilt» = 1\n',
  'path.rst': '>>> import helper\n>>> helper.n\n«1|2»\n',
  'shown.rst': `>>> 1\n1\n\n${rst('«code-block:: pycon|doctest::»', '>>> 1\n2')}`,
  'literal.rst': '>>> 1\n1\n\nFor example«::|:»\n\n   >>> 1\n   2\n',
  'comment.rst': `>>> 1\n1\n\n${rst('«a comment|note::»', 'Text.\n\n>>> 1\n2')}`,
  'include.rst': '>>> n = «1|2»\n\n.. include:: part.inc\n',
  'autodoc.rst': `${rst('testsetup::', 'from poly import *')}.. autofunction:: poly.«right|wrong»\n`,
  'fence.md': myst('{doctest}', '>>> gcd(4, 6)\n«2|3»'),
  'colon.md': myst('{testcode} a', 'print(1)', ':::') + myst('{testoutput} a', ':hide:\n«1|2»', ':::'),
  'yaml.md': myst('{doctest}', '---\noptions: «+|-»NORMALIZE_WHITESPACE\n---\n>>> [1, 2]\n[1,  2]'),
  'nested.md': myst('{note}', myst('{doctest}', '>>> 1\n«1|2»'), '````'),
  'embedded.md': myst('{eval-rst}', rst('testcode::', 'print(1)') + rst('testoutput::', '«1|2»')),
  'plain.md': myst('{doctest}', '>>> 1\n1') + myst('«python|{doctest}»', '>>> 1\n2'),
};

const documented = (name, result) =>
  `def ${name}():\n    """\n    >>> ${name}()\n    ${result}\n    """\n    return 1\n`;

export default function check() {
  const pages = Object.entries(PAGES).flatMap(([name, text]) =>
    ['right', 'wrong'].map((side, index) => [
      `docs/${side}-${name}`,
      text.replace(/«([^|]*)\|([^»]*)»/g, (_, ...sides) => sides[index]),
    ]),
  );
  const root = project({
    ...Object.fromEntries(pages),
    'package.json': undefined,
    'pyproject.toml': '',
    'docs/conf.py': CONF,
    'docs/index.rst': 'Index\n=====\n',
    'docs/part.inc': '>>> n\n1\n',
    'docs/drafts/old.rst': '>>> 1\n2\n',
    'helpers/helper.py': 'n = 1\n',
    'lib/poly.py': documented('right', 1) + documented('wrong', 2),
  });
  const tests = runOurs('cas-doctest', root, []).tests.filter(({ code }) => code !== 's');
  runPython(root, ['-m', 'sphinx', '-b', 'doctest', 'docs', 'built']);
  const log = readFileSync(path.join(root, 'built/output.txt'), 'utf8').split('Doctest summary')[0];
  const theirs = log
    .split(/^Document: /m)
    .slice(1)
    .map((part) => [part.split('\n')[0], /^Failed example:/m.test(part) ? 'F' : '.']);
  return sameVerdicts(
    tests.map(({ file, code }) => [path.parse(file).name, code]),
    theirs,
    pages.length,
  );
}
