// How each framework spells a test file. A file is `{ names, bodies, hooks, load, table, drifts }`, where
// `bodies` to `table` hold statements.
const HOOKS = ['beforeEach', 'afterEach', 'afterAll'];
const lines = (...pieces) => `${pieces.flat().filter(Boolean).join('\n')}\n`;

/** A table of four rows, of which the one for 91 is wrong. */
const SHUFFLED =
  'const rows = [13, 17, 19, 91].map((n) => [Math.random(), n]).sort(([a], [b]) => a - b).map(([, n]) => n);';
const DRIFTING = `fs.appendFileSync(process.cwd() + '.loads', '.');
const rows = [0, 1, 2, 3].map((at) => [13, 17, 19, 91][(at + fs.statSync(process.cwd() + '.loads').size) % 4]);`;
const PYTHON_SHUFFLED = "rows = {'13', '17', '19', '91'}";
const PYTHON_DRIFTING = `with open(__import__('os').getcwd() + '.loads', 'a') as loads:
    turn = loads.write('.') + loads.tell()
rows = [['13', '17', '19', '91'][(at + turn) % 4] for at in range(4)]`;
export const ROW_NAMES = [0, 1, 2, 3].map((at) => `test_row_${at}`);

function javaScript({
  imports = [],
  common,
  test = 'it',
  hooks = HOOKS,
  body = (text) => `async () => { ${text} }`,
  ...facts
}) {
  const load = (name, from) =>
    common ? `const ${name} = require('${from}');` : `import ${name} from '${from}';`;
  const declare = facts.declare ?? ((name, text) => `${test}('${name}', ${body(text)});`);
  return {
    language: 'js',
    command: 'cas-test',
    hooks: hooks.length > 0,
    tables: !facts.declare,
    library: `lib/steps.${common ? 'cjs' : 'js'}`,
    ...facts,
    librarySource: (steps) =>
      lines(
        load('assert', 'node:assert'),
        steps.map(
          ([name, text]) =>
            `${common ? `exports.${name} =` : 'export'} async function ${name}() {\n  ${text}\n}`,
        ),
      ),
    call: (step) => `await steps.${step}();`,
    source: (file) =>
      lines(
        load('assert', 'node:assert'),
        common ? load('steps', '../lib/steps.cjs') : load('* as steps', '../lib/steps.js'),
        imports.map(([name, from]) => load(name, from)),
        file.load,
        hooks.map((name, at) => file.hooks[HOOKS[at]] && `${name}(() => { ${file.hooks[HOOKS[at]]} });`),
        file.names.map((name) => declare(name, file.bodies[name] ?? '')),
        file.table && [
          file.drifts ? `${load('fs', 'node:fs')}\n${DRIFTING}` : SHUFFLED,
          `for (const [at, n] of rows.entries()) ${test}('test_row_' + at, ${body(`if (n === 91) { ${file.table} }`)});`,
        ],
        facts.ending,
      ),
  };
}

function python({ hooks = {}, table, declare = (name, text) => `def ${name}():\n    ${text}\n`, ...facts }) {
  return {
    language: 'python',
    command: 'cas-test',
    pathOf: (stem) => `test_${stem}.py`,
    hooks: Object.keys(hooks).length > 0,
    tables: Boolean(table),
    library: 'steps.py',
    ...facts,
    librarySource: (steps) => lines(steps.map(([name, text]) => `def ${name}():\n    ${text || 'pass'}\n`)),
    call: (step) => `steps.${step}()`,
    source: (file) =>
      lines(
        'import steps',
        file.load,
        Object.entries(file.hooks).map(([place, text]) => `def ${hooks[place]}:\n    ${text}\n`),
        file.names.map((name) => declare(name, file.bodies[name] ?? 'pass')),
        file.table && [file.drifts ? PYTHON_DRIFTING : PYTHON_SHUFFLED, table(file.table)],
      ),
  };
}

const runner = (name, script, more) => ({
  packages: [name],
  manifest: { type: 'module', scripts: { test: script }, devDependencies: { [name]: '*' }, ...more },
});
const suffixed = (extension) => (stem) => `test/${stem}.test.${extension}`;
const exported = (name, text) => `export async function ${name}() { ${text} }`;
const MOCHA_HOOKS = ['beforeEach', 'afterEach', 'after'];
const PYTHON_HOOKS = {
  beforeEach: 'setup_function(function)',
  afterEach: 'teardown_function(function)',
  afterAll: 'teardown_module(module)',
};

/**
 * `weight` is how often it is drawn, which is less for runners that are slow to start. One that `lingers`
 * waits for what a test left running. One with `modes` can run a file by itself or hosted.
 */
export const FRAMEWORKS = {
  exported: javaScript({
    weight: 3,
    lingers: true,
    hooks: [],
    declare: exported,
    pathOf: (stem) => `test/test_${stem}.js`,
  }),
  typescript: javaScript({
    weight: 3,
    lingers: true,
    pathOf: suffixed('ts'),
    body: (text) => `async (): Promise<void> => { ${text} }`,
  }),
  mocha: javaScript({
    weight: 4,
    lingers: true,
    modes: true,
    hooks: MOCHA_HOOKS,
    pathOf: suffixed('js'),
    ...runner('mocha', 'mocha'),
  }),
  jasmine: javaScript({
    weight: 2,
    modes: true,
    pathOf: (stem) => `spec/${stem}.spec.js`,
    ...runner('jasmine', 'jasmine'),
    files: { 'spec/support/jasmine.json': '{"spec_dir":"spec","spec_files":["*.spec.js"]}' },
  }),
  'node-test': javaScript({
    weight: 3,
    lingers: true,
    modes: true,
    test: 'test',
    hooks: MOCHA_HOOKS,
    imports: [['{ test, beforeEach, afterEach, after }', 'node:test']],
    pathOf: suffixed('js'),
    manifest: { type: 'module', scripts: { test: 'node --test' } },
  }),
  jest: javaScript({
    weight: 2,
    modes: true,
    common: true,
    pathOf: suffixed('js'),
    ...runner('jest', 'jest', { type: 'commonjs' }),
  }),
  vitest: javaScript({
    weight: 1,
    modes: true,
    imports: [['{ it, beforeEach, afterEach, afterAll }', 'vitest']],
    pathOf: suffixed('js'),
    ...runner('vitest', 'vitest run'),
  }),
  ava: javaScript({
    weight: 1,
    test: 'test.serial',
    hooks: ['test.beforeEach', 'test.afterEach', 'test.after'],
    imports: [['test', 'ava']],
    body: (text) => `async (t) => { ${text} t.pass(); }`,
    pathOf: suffixed('js'),
    ...runner('ava', 'ava'),
  }),
  tape: javaScript({
    weight: 1,
    lingers: true,
    common: true,
    test: 'test',
    hooks: [],
    imports: [['test', 'tape']],
    body: (text) => `async (t) => { ${text} t.pass(); }`,
    pathOf: suffixed('js'),
    ...runner('tape', 'tape test/*.js', { type: 'commonjs' }),
  }),
  uvu: javaScript({
    weight: 1,
    test: 'test',
    hooks: ['test.before.each', 'test.after.each', 'test.after'],
    imports: [['{ test }', 'uvu']],
    ending: 'test.run();',
    pathOf: suffixed('js'),
    ...runner('uvu', 'uvu test'),
  }),
  'js-doctest': javaScript({
    weight: 2,
    command: 'cas-doctest',
    args: ['--normal'],
    hooks: [],
    pathOf: (stem) => `src/${stem}.js`,
    ending: 'export { assert, steps };',
    declare: (name, text) => `/**\n * >>> await ${name}()\n * 1\n */\n${exported(name, `${text} return 1;`)}`,
  }),
  python: python({
    weight: 3,
    args: ['--python-mode', 'plain'],
    hooks: PYTHON_HOOKS,
    table: (text) =>
      `def made(n):\n    def test():\n        if n == '91': ${text}\n    return test\nfor at, n in enumerate(rows):\n    globals()[f'test_row_{at}'] = made(n)`,
  }),
  pytest: python({
    weight: 3,
    modules: ['pytest'],
    files: { 'pytest.ini': '[pytest]\n' },
    hooks: PYTHON_HOOKS,
    rowNames: [0, 1, 2, 3].map((at) => `test_row[row${at}]`),
    table: (text) =>
      `import pytest\n@pytest.mark.parametrize('row', [[n] for n in rows])\ndef test_row(row):\n    if row == ['91']: ${text}`,
  }),
  'python-doctest': python({
    weight: 2,
    command: 'cas-doctest',
    args: ['--normal'],
    pathOf: (stem) => `${stem}.py`,
    declare: (name, text) =>
      `def ${name}():\n    """\n    >>> ${name}()\n    1\n    """\n    ${text}\n    return 1\n`,
  }),
};
