import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { afterEach, describe, it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import vm from 'node:vm';
import { Worker } from 'node:worker_threads';
import {
  checkpoint,
  Deadline,
  remainingMs,
  TimeoutError,
  timeLimited,
  withTimeout,
} from '../../dist/timeout.js';
import { installRunnerClock } from '../../src/lib/timeout/runner-clock.ts';

const LIBRARY = new URL('../../dist/timeout.js', import.meta.url);
const HOUR_MS = 3_600_000;
const copy = await import('../../src/lib/timeout/index.ts');

function spin() {
  for (;;) checkpoint();
}

const never = () => new Promise(() => {});

/** The library in a context with no Node in it, as in a browser, on a clock that moves only when told to. */
function inBareContext() {
  const clock = { nowMs: 0, reads: 0 };
  const now = () => {
    clock.reads++;
    return clock.nowMs;
  };
  const script = readFileSync(LIBRARY, 'utf8').replace(/^export (\{[^}]*\});/m, '($1)');
  return { clock, library: vm.runInNewContext(script, { performance: { now }, setTimeout, clearTimeout }) };
}

describe('a scope', () => {
  it('gives the result or the error of its function, and binds nothing afterwards', async () => {
    assert.equal(
      withTimeout(HOUR_MS, () => 7),
      7,
    );
    assert.equal(await withTimeout(Infinity, async () => 8), 8);
    assert.throws(() => withTimeout(HOUR_MS, () => BigInt(0.5)), RangeError);
    await assert.rejects(
      withTimeout(HOUR_MS, async () => BigInt(0.5)),
      RangeError,
    );
    assert.throws(() => withTimeout(1, spin), { name: 'TimeoutError', limitMs: 1, fromRunner: false });
    checkpoint();
    assert.equal(remainingMs(), Infinity);
  });

  it('stops a loop after an await, and gives up on a promise that only waits', async () => {
    await assert.rejects(
      withTimeout(5, () => Promise.resolve().then(spin)),
      TimeoutError,
    );
    await assert.rejects(withTimeout(5, never), TimeoutError);
  });

  it('stops the work that it gave up on at its next checkpoint', async () => {
    let resume;
    let work;
    const start = () => {
      work = new Promise((resolve) => (resume = resolve)).then(checkpoint);
      return work;
    };
    await assert.rejects(withTimeout(1, start), TimeoutError);
    resume();
    await assert.rejects(work, TimeoutError);
  });

  it('reports a wait that its signal cancelled as its own timeout', async () => {
    await assert.rejects(
      withTimeout(5, ({ signal }) => sleep(HOUR_MS, null, { signal })),
      TimeoutError,
    );
  });

  it('keeps a result that was finished late, and frees the callbacks it left', async () => {
    const { later } = withTimeout(0, () => ({ later: sleep(2).then(remainingMs) }));
    assert.equal(await later, Infinity);
  });

  it('throws again at once when its error is swallowed', () => {
    withTimeout(1, () => {
      assert.throws(spin, TimeoutError);
      assert.throws(checkpoint, TimeoutError);
    });
  });

  it('takes a limit longer than a timer can hold', async () => {
    assert.equal(await withTimeout(2 ** 40, () => sleep(10, 'done')), 'done');
  });

  it('refuses what is no limit or no function', () => {
    for (const limit of [-1, Number.NaN]) assert.throws(() => withTimeout(limit, spin), RangeError);
    for (const limit of ['5', undefined, null, {}]) assert.throws(() => withTimeout(limit, spin), TypeError);
    assert.throws(() => withTimeout(5, never()), /a limit and a function/);
    assert.throws(() => timeLimited(5, spin), /a function and a limit/);
    assert.throws(() => timeLimited(spin), TypeError);
  });

  it('is made for each call by timeLimited, which keeps this, the arguments and the name', () => {
    const object = {
      base: 2,
      add: timeLimited(function add(n) {
        return [this.base + n, remainingMs() <= HOUR_MS];
      }, HOUR_MS),
    };
    assert.deepEqual([object.add(3), object.add.name, object.add.length], [[5, true], 'add', 1]);
    assert.throws(timeLimited(spin, 1), TimeoutError);
  });
});

describe('scopes together', () => {
  const fallback = () => 'fallback';

  it('let a fallback answer its own deadline', async () => {
    assert.equal(
      withTimeout(HOUR_MS, () => withTimeout(1, spin, { fallback })),
      'fallback',
    );
    assert.equal(await withTimeout(HOUR_MS, () => withTimeout(1, never, { fallback })), 'fallback');
  });

  it('never let a fallback swallow an outer deadline', async () => {
    const outer = new Deadline(5);
    const isOuters = (error) => outer.owns(error);
    await assert.rejects(
      withTimeout(outer, () => withTimeout(HOUR_MS, never, { fallback })),
      isOuters,
    );
    assert.throws(() => withTimeout(outer, () => withTimeout(HOUR_MS, spin, { fallback })), isOuters);
    assert.throws(() => withTimeout(outer, () => withTimeout(0, spin, { fallback })), isOuters);
  });

  it('do not see each other when they take turns', async () => {
    let stopped = false;
    async function work() {
      while (!stopped) {
        checkpoint();
        await null;
      }
      return remainingMs() > 1000;
    }
    const short = withTimeout(5, work).catch((error) => {
      stopped = true;
      return error.limitMs;
    });
    assert.deepEqual(await Promise.all([short, withTimeout(HOUR_MS, work), work()]), [5, true, true]);
  });

  it('are shared by two copies of the library', () => {
    assert.notEqual(copy.TimeoutError, TimeoutError);
    assert.throws(() => copy.withTimeout(1, spin), TimeoutError);
    assert.equal(withTimeout(new copy.Deadline(1), spin, { fallback }), 'fallback');
    assert.ok(!(new TimeoutError(1) instanceof class extends TimeoutError {}));
  });
});

describe('a deadline', () => {
  it('can be checked by hand', () => {
    new Deadline(HOUR_MS).check();
    const passed = new Deadline(0);
    assert.throws(
      () => passed.check(),
      (error) => passed.owns(error) && !new Deadline(0).owns(error),
    );
    assert.deepEqual([passed.expired, passed.remainingMs(), passed.signal.aborted], [true, 0, true]);
  });

  it('aborts its signal while the code waits, and while it spins', async () => {
    const waiting = new Deadline(5);
    await assert.rejects(sleep(HOUR_MS, null, { signal: waiting.signal }), (error) =>
      waiting.owns(error.cause),
    );
    const spinning = new Deadline(5);
    const { signal } = spinning;
    assert.throws(() => withTimeout(spinning, spin), TimeoutError);
    assert.ok(spinning.owns(signal.reason));
  });
});

describe("the runner's limit", () => {
  afterEach(() => installRunnerClock(undefined));

  function install() {
    const expired = new Int32Array(new SharedArrayBuffer(4));
    installRunnerClock({ expired, limitMs: () => 250, remainingMs: () => 100 });
    return expired;
  }

  it('is seen by every copy, and is beyond any fallback', () => {
    const expired = install();
    assert.equal(withTimeout(HOUR_MS, remainingMs), 100);
    expired[0] = 1;
    const runners = { name: 'TimeoutError', fromRunner: true, limitMs: 250, message: /runner/ };
    assert.throws(copy.checkpoint, runners);
    assert.throws(() => new Deadline(HOUR_MS).check(), runners);
    assert.throws(() => withTimeout(0, spin, { fallback: () => 0 }), runners);
    expired[0] = 0;
    checkpoint();
  });

  it('reaches a hot loop from another thread', async () => {
    const code = "setTimeout(() => Atomics.store(require('node:worker_threads').workerData, 0, 1), 100)";
    const thread = new Worker(code, { eval: true, workerData: install(), execArgv: [] });
    await once(thread, 'online');
    assert.throws(spin, { fromRunner: true });
  });
});

describe('without Node', () => {
  it('reads the clock once in 32 quick calls, and so is at most 32 calls late', () => {
    for (let before = 3200; before < 3240; before++) {
      const { clock, library } = inBareContext();
      library.withTimeout(10, () => {
        for (let i = 0; i < before; i++) library.checkpoint();
        assert.ok(clock.reads < 115);
        clock.nowMs = 10;
        assert.throws(() => Array.from({ length: 32 }, library.checkpoint), { name: 'TimeoutError' });
      });
    }
  });

  it('is not late at all when calls are a millisecond apart', () => {
    const { clock, library } = inBareContext();
    const work = () => {
      for (;;) {
        clock.nowMs++;
        library.checkpoint();
      }
    };
    assert.equal(library.withTimeout(100, work, { fallback: () => clock.nowMs }), 100);
  });

  it('still gives up on a promise', async () => {
    const { clock, library } = inBareContext();
    const waiting = library.withTimeout(1, never);
    clock.nowMs = 1;
    await assert.rejects(waiting, { name: 'TimeoutError' });
  });
});

it('is not fooled by fake timers, and holds no process open', () => {
  const script = `
    import { checkpoint, Deadline, withTimeout } from '${LIBRARY}';
    new Deadline(${HOUR_MS}).signal;
    await withTimeout(${HOUR_MS}, async () => {});
    globalThis.setTimeout = performance.now = Date.now = () => 0;
    const fallback = () => 'stopped';
    console.log(withTimeout(5, () => { for (;;) checkpoint(); }, { fallback }));
    console.log(await withTimeout(5, () => new Promise(() => {}), { fallback }));`;
  const printed = execFileSync(process.execPath, ['--input-type=module', '-e', script], { timeout: 60_000 });
  assert.equal(String(printed), 'stopped\nstopped\n');
});
