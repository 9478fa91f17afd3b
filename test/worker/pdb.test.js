import assert from 'node:assert/strict';
import { before, describe, it } from 'node:test';
import { casDoctest, casTest, project, start, until } from '../helpers/cli.js';

const PROMPT = '(cas-pdb) ';

const FILES = {
  'fraction.ts': `interface Parts {
  num: bigint;
}

export class Fraction implements Parts {
  constructor(readonly num: bigint) {}

  over(den: bigint): Fraction {
    const half = den / 2n;
    for (const d of [den]) {
      if (d === 0n) throw new RangeError(\`no half of \${half}\`);
    }
    return new Fraction(this.num / den);
  }

  toString(): string {
    return \`<\${this.num}>\`;
  }
}
`,
  'test_typed.ts': `import { Fraction as F } from './fraction.js';

export function test_passes_after_a_throw() {
  try {
    new F(1n).over(0n);
  } catch {}
}

export function test_divides() {
  const whole = new F(6n);
  const a = 3n;
  try {
    whole.over(a - 3n);
  } catch (error) {
    throw error;
  }
}
`,
  'test_plain.js': `import assert from 'node:assert/strict';
import { XFAIL } from 'cas-test';

export const test_known = XFAIL(() => assert.fail());

export async function test_after_await() {
  const é = await Promise.resolve('ü');
  assert.equal(é, 'u');
}

export function test_primitive() {
  const n = 5;
  throw n;
}

export function test_overflow() {
  const recurse = () => recurse() + 1;
  recurse();
}

export function test_last() {}
`,
};

/** Runs `file` with the commands piped in, and gives what was printed in answer to each. */
async function debug(file, commands) {
  const input = commands.map((command) => `${command}\r\n`).join('');
  const run = await casTest(project(FILES), [file, '--pdb'], { input });
  const [greeting, ...answers] = run.stdout.split(PROMPT);
  return { ...run, greeting, answers, to: (command) => answers[commands.indexOf(command)].trimEnd() };
}

describe('--pdb in TypeScript', () => {
  let run;
  before(async () => {
    run = await debug('test_typed.ts', [
      ...['locals', 'p this', 'd * 2n', 'list', 'down', 'where', 'nope', '$error.name', 'help'],
      ...['up', 'a + 1n', 'whole = new F(9n)', 'p whole.num', 'pp whole', 'up 5', 'continue'],
    ]);
  });

  it('opens once, at the first throw of the error, on its source line', () => {
    assert.deepEqual([run.codes, run.status], ['.F', 1]);
    assert.equal(run.stdout.match(/^Debugging /gm).length, 1);
    assert.match(run.greeting, /test_divides.*\nRangeError: no half of 0\n> fraction\.ts:11 in over\n/);
    assert.match(run.to('list'), /^ {2}11 -> +if \(d === 0n\)/m);
  });

  it('shows and evaluates the variables of the frame', () => {
    assert.deepEqual(run.to('locals').split('\n').sort(), ['d = 0n', 'den = 0n', 'half = 0n']);
    assert.equal(run.to('p this'), '<6>');
    assert.equal(run.to('d * 2n'), '0n');
    assert.equal(run.to('$error.name'), "'RangeError'");
    assert.equal(run.to('nope'), '*** ReferenceError: nope is not defined');
    assert.match(run.to('help'), /continue/);
  });

  it("moves through the user's frames only", () => {
    assert.deepEqual(run.to('where').match(/\S+:\d+/g), ['test_typed.ts:13', 'fraction.ts:11']);
    assert.match(run.to('down'), /innermost/);
    assert.match(run.to('up'), /^> test_typed\.ts:13 in test_divides/);
    assert.match(run.to('up 5'), /outermost/);
  });

  it("knows a caller's variables and imports, and keeps assignments", () => {
    assert.equal(run.to('a + 1n'), '4n');
    assert.equal(run.to('p whole.num'), '9n');
    assert.equal(run.to('pp whole'), 'Fraction { num: 9n }');
  });
});

describe('--pdb in JavaScript', () => {
  it('stops at each true failure, and goes on at the end of input', async () => {
    const run = await debug('test_plain.js', ['é + typeof assert', 'c', 'n']);
    assert.equal(run.codes, 'fFFF.');
    assert.match(run.greeting, /> test_plain\.js:8 in test_after_await/);
    assert.equal(run.to('é + typeof assert'), "'üfunction'");
    assert.equal(run.to('n'), '5');
    assert.equal(run.stdout.match(/^Debugging /gm).length, 3);
  });

  it('prompts before any input has come, with no time limit, and not again after quit', async () => {
    const { child, seen, finished } = start('cas-test', project(FILES), [
      'test_plain.js',
      '--pdb',
      '--timeout',
      '0.05',
    ]);
    await until(() => seen.stdout.includes(PROMPT));
    child.stdin.write('Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000)\nquit\n');
    const run = await finished;
    assert.match(run.stdout, /\(cas-pdb\) 'timed-out'/);
    assert.equal(run.byName.test_after_await.code, 'F');
    assert.equal(run.stdout.match(/^Debugging /gm).length, 1);
  });
});

it('--pdb opens at a throw while a file loads', async () => {
  const root = project({ 'test_load.js': 'const make = (size) => new Array(size);\nmake(-1);' });
  const run = await casTest(root, ['--pdb'], { input: 'size\n' });
  assert.match(run.stdout, /> test_load\.js:1 in make\n.*\n\(cas-pdb\) -1\n/);
  assert.equal(run.codes, 'E');
});

it('cas-doctest --pdb opens at an exception that its example does not expect', async () => {
  const root = project({
    'half.ts': `type Whole = bigint;

/**
 * >>> import { half } from './half.js'
 * >>> const n = 3n
 * >>> half(1n)
 * Uncaught RangeError: odd
 * >>> half(n)
 * 1n
 */
export function half(whole: Whole) {
  if (whole % 2n) throw new RangeError('odd');
}`,
    'third.py':
      'def third(whole):\n    """\n    >>> from third import third\n    >>> third(7)\n    2\n    """\n    raise ValueError\n',
  });
  const run = await casDoctest(root, ['half', '--pdb'], { input: 'where\nup\nlocals\nc\n' });
  const [, where, , locals] = run.stdout.split(PROMPT);
  assert.deepEqual(where.match(/\S+:\d+/g), ['half.ts:8', 'half.ts:12']);
  assert.equal(locals, 'half = [Function: half]\nn = 3n\n');
  const python = await casDoctest(root, ['third', '--pdb'], { input: 'p whole * 6\n' });
  assert.match(python.stdout, /\(Pdb\) 42\n/);
  assert.deepEqual([run.codes, python.codes], ['F', 'F']);
});
