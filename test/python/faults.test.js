import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { before, describe, it } from 'node:test';
import { casTest, isAlive, start, until } from '../helpers/cli.js';
import { codesIn, MARKS, py, python, pythonProject } from './helpers.js';

const posix = { skip: process.platform === 'win32' && 'needs POSIX signals' };

/** A package that runs a thread cannot be forked, so its workers are started afresh. */
const THREADED = 'import threading\nthreading.Thread(target=threading.Event().wait, daemon=True).start()\n';

/** A file whose second test has this body, between two that pass. */
const between = (body, mark = '') => `import os, signal, sys, threading, time
from alg.marks import XFAIL
def test_before(): pass
${mark}
def test_fault():
    ${body.replaceAll('\n', '\n    ')}
def test_after(): pass
`;

const HANGS = {
  loop: between('while True: pass'),
  catching: between('while True:\n try: time.sleep(9)\n except BaseException: pass'),
  power: between('9 ** 9 ** 9'),
  native: between('sum(range(10 ** 15))'),
  xfail: between('while True: pass', '@XFAIL'),
  overrun: between('time.sleep(0.65)'),
};

const FAULTS = {
  exit: [between('sys.exit(0)'), '.E.', /sys\.exit\(0\)/],
  hard_exit: [between('print("last words", end="")\nos._exit(0)'), '.E.'],
  killed: [between('os.kill(os.getpid(), signal.SIGTERM)'), '.E.'],
  segfault: [between('import faulthandler\nfaulthandler._sigsegv()'), '.E.'],
  memory: [between('held = b"x" * 400_000_000\ntime.sleep(30)'), '.E.', /memory/],
  recursion: [between('test_fault()'), '.F.', /RecursionError/],
  interrupt: [between('raise KeyboardInterrupt'), '.F.'],
  unprintable: [between('class Odd(Exception):\n def __str__(self): raise Odd\nraise Odd'), '.F.', /Odd/],
  thread: [between('t = threading.Thread(target=lambda: 1 / 0)\nt.start()\nt.join()'), '.E.', /thread/],
  leaked_thread: [between('threading.Timer(500, print).start()'), '...'],
  patches: [
    between('import json\njson.dumps = os.write = time.perf_counter = sys.stdout = None\nos.chdir("..")'),
    '...',
  ],
  descriptors: [
    between('os.write(1, b\'{"type":"done"}\\n\\xff\\0\')\nassert sys.stdin.read() == ""\nos.close(1)'),
    '...',
  ],
  flood: [between('print("head")\nfor _ in range(50): print("x" * 10 ** 6)\nprint("tail")\n1 / 0'), '.F.'],
};

const filesOf = (cases) =>
  Object.fromEntries(Object.entries(cases).map(([name, text]) => [`test_${name}.py`, [text].flat()[0]]));
const projectOf = (files, init = '') =>
  pythonProject({ 'alg/__init__.py': init, 'alg/marks.py': MARKS, ...files });
const codesOf = (run, name) => Object.values(codesIn(run, `test_${name}.py`)).join('');
const faultOf = (run, name) => run.tests.find((test) => test.id === `test_${name}.py::test_fault`);

describe('a test that hangs', () => {
  let run;
  before(async () => {
    run = await casTest(projectOf(filesOf(HANGS)), ['--python', python, '--timeout', '0.5', '-j', '3']);
  });
  for (const name of Object.keys(HANGS)) {
    it(`${name} is T, with its stack, and the file goes on`, () => {
      assert.equal(codesOf(run, name), '.T.');
      assert.match(faultOf(run, name).stack, /test_fault/);
    });
  }
});

describe('a test that misbehaves', () => {
  let run;
  before(async () => {
    const root = projectOf({
      ...filesOf(FAULTS),
      'test_dies_loading.py': 'import os\nos._exit(0)\n',
      'test_late.py': py`
        import threading
        go = threading.Event()
        thread = threading.Thread(target=lambda: go.wait() / 0)
        def test_origin(): thread.start()
        def test_bystander(): go.set(); thread.join()
      `,
      'test_forks.py': between('if hasattr(os, "fork") and os.fork(): os.wait()'),
    });
    run = await casTest(root, ['--python', python, '--max-memory', '200']);
  });
  for (const [name, [, codes, message]] of Object.entries(FAULTS)) {
    it(`${name} gives ${codes}`, () => {
      assert.equal(codesOf(run, name), codes);
      if (message) assert.match(faultOf(run, name).message, message);
    });
  }
  it('keeps what was printed before a crash, and the head and tail of a flood', () => {
    assert.equal(faultOf(run, 'hard_exit').output, 'last words');
    const { output } = faultOf(run, 'flood');
    assert.ok(output.startsWith('head\n') && output.endsWith('tail\n') && output.length < 5e6);
  });
  it('names the signal that killed a worker', posix, () =>
    assert.match(faultOf(run, 'killed').message, /SIGTERM/),
  );
  it('says where native code crashed', posix, () => {
    const { message, stack } = faultOf(run, 'segfault');
    assert.match(message, /SIGSEGV/);
    assert.match(stack, /test_fault.*test_segfault\.py\D+7/);
  });
  it('reports once a file that kills its worker while loading', () =>
    assert.equal(codesOf(run, 'dies_loading'), 'E'));
  it("books a thread's late exception to the test that started it", () =>
    assert.equal(codesOf(run, 'late'), 'E.'));
  it('hears nothing from a fork that returns', () => assert.equal(codesOf(run, 'forks'), '...'));
});

it('workers that are not forked give the same guarantees', async () => {
  const alive = between('assert threading.active_count() == 2');
  const root = projectOf(filesOf({ loop: HANGS.loop, hard_exit: FAULTS.hard_exit, alive }), THREADED);
  const run = await casTest(root, ['--python', python, '--timeout', '0.5']);
  assert.deepEqual(
    ['loop', 'hard_exit', 'alive'].map((name) => codesOf(run, name)),
    ['.T.', '.E.', '...'],
  );
  assert.match(faultOf(run, 'loop').stack, /test_fault/);
  assert.equal(faultOf(run, 'hard_exit').output, 'last words');
});

it('the run goes on when the process that forks the workers dies', posix, async () => {
  const root = projectOf({
    'test_host.py': between('os.kill(os.getppid(), signal.SIGKILL)\ntime.sleep(30)'),
  });
  assert.equal((await casTest(root, ['--python', python])).codes, '.E.');
});

const SPIN = py`
  import os, subprocess, sys
  def spin():
      child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"], start_new_session=True)
      with open("draft", "w") as file: file.write(f"{os.getpid()} {child.pid}")
      os.rename("draft", "pids")
      sum(range(10 ** 11))
`;

async function startSpinning(files, init, args = []) {
  const root = projectOf({ 'spinner.py': SPIN, ...files }, init);
  const running = start('cas-test', root, ['--python', python, ...args]);
  await until(() => existsSync(path.join(root, 'pids')));
  return { ...running, pids: readFileSync(path.join(root, 'pids'), 'utf8').split(' ').map(Number) };
}

describe('no process outlives a runner that is killed', { ...posix, concurrency: true }, () => {
  const files = { 'test_spin.py': between('import spinner\nspinner.spin()') };
  const inits = {
    'in a fork': '',
    'in a fresh worker': THREADED,
    'on import': 'import spinner\nspinner.spin()',
  };
  for (const [where, init] of Object.entries(inits)) {
    it(`while native code spins ${where}`, async () => {
      const { child, pids } = await startSpinning(files, init);
      assert.ok(pids.every(isAlive));
      child.kill('SIGKILL');
      await until(() => !pids.some(isAlive));
    });
  }
});

it("Ctrl-C makes a slow test K, ends that test's children, and the run goes on", posix, async () => {
  const test =
    'import spinner\nfrom alg.marks import slow\n@slow\ndef test_a(): spinner.spin()\n@slow\ndef test_b(): pass';
  const { child, pids, finished } = await startSpinning({ 'test_k.py': test }, '', ['--slow']);
  process.kill(pids[0], 'SIGINT');
  child.kill('SIGINT');
  assert.equal((await finished).codes, 'K.');
  await until(() => !pids.some(isAlive));
});
