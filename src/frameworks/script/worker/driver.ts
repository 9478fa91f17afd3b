/** Runs a file as a plain script, in a process of its own. Other drivers call this for a file that declares no test. */
import { type ChildProcess, spawn } from 'node:child_process';
import type { Outcome } from '../../../model/outcome.js';
import type { Reply } from '../../../model/protocol.js';
import { drainAfterExit } from '../../../support/drain.js';
import { killTree } from '../../../support/kill-tree.js';
import type { Driver, RunCommand } from '../../../worker/driver.js';
import { bundled, endOf, NestedProcess } from '../../../worker/nested/process.js';
import { now, setTimeout } from '../../../worker/originals.js';
import type { Runtime } from '../../../worker/runtime.js';
import { sortNodeFlags } from '../../compilers.js';
import { isManifest, SCRIPT_VARIABLE, type ScriptSettings } from '../settings.js';
import { Confessions } from './confessions.js';
import type { ScriptDetails } from './script-preload.entry.js';

const failed = (message: string): Outcome => ({ kind: 'failed', error: { name: '', message, frames: [] } });

class Scripts implements Driver {
  #file = '';

  constructor(
    private readonly runtime: Runtime,
    private readonly args: string[],
  ) {}

  async setUp(): Promise<void> {}

  async collect(file: string): Promise<Reply> {
    this.#file = file;
    return { type: 'collected', tests: [{ titles: [], line: 1 }] };
  }

  async run({ tests: [test] }: RunCommand): Promise<Reply> {
    if (!test) return { type: 'done' };
    const { stepper, settings } = this.runtime;
    // The script has the clock. One that is no Node process is stopped by the parent.
    stepper.clock.setDeadline(Number.POSITIVE_INFINITY);
    const limitMs = isManifest(this.#file) ? settings.limitMs : settings.loadLimitMs;
    stepper.channel.send({ type: 'step', limitMs, index: 0 });
    const startedAt = now();
    const outcome = await this.#judge(test.id);
    const durationMs = now() - startedAt;
    stepper.channel.send({ type: 'finished', index: 0, outcome, durationMs, cpuMs: durationMs });
    return { type: 'done' };
  }

  #start(id: string): { child: ChildProcess; nested: NestedProcess } {
    const { settings } = this.runtime;
    const { folder, nodeArgs } = settings.suite;
    const file = this.runtime.absolute(this.#file);
    const flags = sortNodeFlags(nodeArgs);
    const needsLoader =
      /\.(?:[cm]?ts|[jt]sx)$/.test(file) && !flags.compiles && flags.typeStrippers.length === 0;
    const nested = new NestedProcess(this.runtime, { id, needsLoader } satisfies ScriptDetails);
    const env = { ...process.env, [SCRIPT_VARIABLE]: folder };
    if (isManifest(file)) {
      const [program = '', ...npm] = process.platform === 'win32' ? ['cmd', '/d', '/c', 'npm'] : ['npm'];
      return { nested, child: spawn(program, [...npm, 'test', '--', ...this.args], { cwd: folder, env }) };
    }
    const words = [`--require=${bundled('script-preload.js')}`, ...nodeArgs, file, ...this.args];
    return { nested, child: spawn(process.execPath, words, { cwd: folder, env: { ...env, ...nested.env } }) };
  }

  #judge(id: string): Promise<Outcome> {
    const { child, nested } = this.#start(id);
    const confessions = new Confessions();
    let uncaught: Outcome | undefined;
    nested.listen(child, {
      onReply(reply) {
        if (reply.type === 'load-failed') uncaught ??= reply.outcome;
      },
      onNote: (note) => {
        if (note.type === 'output') confessions.add(note.text);
        if (note.type === 'stuck' && child.pid && this.runtime.inProcess) killTree(child.pid);
      },
    });
    child.stdin?.end();
    child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      confessions.add(text);
      // Node prints an uncaught error, which the outcome has already.
      if (!uncaught) this.runtime.stepper.channel.send({ type: 'output', text });
    });
    return new Promise((resolve) => {
      child.once('error', ({ message }) =>
        resolve({ kind: 'errored', reason: `it could not be started: ${message}` }),
      );
      drainAfterExit(child, setTimeout);
      child.once('close', (status) => {
        const line = confessions.end();
        if (status !== 0) resolve(uncaught ?? failed(`it ${endOf(child)}`));
        else resolve(line ? failed(`it exited with status 0, but printed: ${line}`) : { kind: 'passed' });
      });
    });
  }
}

export const scriptDriver = (runtime: Runtime, args: string[] = []): Driver => new Scripts(runtime, args);

export function createDriver(runtime: Runtime): Driver {
  const { framework, settings } = runtime.settings.suite;
  return scriptDriver(runtime, framework === 'script' ? (settings as ScriptSettings).args : []);
}
