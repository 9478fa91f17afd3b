/** Runs example scripts, each in a process of its own. One passes when it exits with status 0. */
import { type ChildProcess, spawn } from 'node:child_process';
import path from 'node:path';
import type { RunEvent } from '../model/events.js';
import { codeOf, type Outcome } from '../model/outcome.js';
import { type FileResult, type RunInfo, type RunResult, tally } from '../model/results.js';
import type { Options } from '../options/table.js';
import { randomHashSeed, randomSeed } from '../plan/seeds.js';
import { drainAfterExit } from '../support/drain.js';
import { killTree } from '../support/kill-tree.js';
import { forkExport } from './node/fork-export.js';
import { OutputBuffer } from './output-buffer.js';
import { findInterpreter } from './python/interpreter.js';

type ScriptOptions = Pick<
  Options,
  'root' | 'python' | 'capture' | 'timeout' | 'failOnTimeout' | 'seed' | 'hashSeed'
>;

function startScript(options: ScriptOptions, script: string, hashSeed: number): ChildProcess {
  const { root } = options;
  const file = path.join(root, script);
  const env = { ...process.env, PYTHONHASHSEED: String(hashSeed), CAS_TEST_HASH_SEED: String(hashSeed) };
  if (/\.[cm]?ts$/.test(script)) return forkExport({ root, file }, { env, silent: true });
  if (!script.endsWith('.py')) return spawn(process.execPath, [file], { cwd: root, env });
  const PYTHONPATH = [root, process.env.PYTHONPATH].filter(Boolean).join(path.delimiter);
  return spawn(findInterpreter(options), [file], { cwd: root, env: { ...env, PYTHONPATH } });
}

/** Resolves to undefined when `signal` ended the script. */
function outcomeOf(
  child: ChildProcess,
  limitMs: number,
  signal: AbortSignal | undefined,
): Promise<Outcome | undefined> {
  return new Promise((resolve) => {
    let timedOut = false;
    const kill = () => child.pid !== undefined && killTree(child.pid);
    const timer =
      limitMs > 0
        ? setTimeout(() => {
            timedOut = true;
            kill();
          }, limitMs)
        : undefined;
    signal?.addEventListener('abort', kill);
    child.on('error', (error) =>
      resolve({ kind: 'errored', reason: `it could not be started: ${error.message}` }),
    );
    drainAfterExit(child);
    child.on('close', (status, killedBy) => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', kill);
      const message = killedBy ? `it was killed by ${killedBy}` : `it exited with status ${status}`;
      if (timedOut) resolve({ kind: 'timed-out', limitMs, frames: [] });
      else if (status === 0) resolve({ kind: 'passed' });
      else
        resolve(signal?.aborted ? undefined : { kind: 'failed', error: { name: '', message, frames: [] } });
    });
  });
}

export async function runScripts(
  options: ScriptOptions,
  scripts: string[],
  emit: (event: RunEvent) => void,
  signal?: AbortSignal,
): Promise<RunResult> {
  const { root, failOnTimeout, seed = randomSeed(), hashSeed = randomHashSeed() } = options;
  const info: RunInfo = {
    kind: 'test',
    root,
    seed,
    hashSeed,
    workers: 1,
    failOnTimeout,
    files: scripts,
    header: [['examples', String(scripts.length)]],
  };
  const runStart = performance.now();
  const files: FileResult[] = [];
  emit({ type: 'run-started', run: info });
  for (const file of scripts) {
    if (signal?.aborted) break;
    const start = performance.now();
    const child = startScript(options, file, hashSeed);
    const output = new OutputBuffer();
    child.stdin?.end();
    for (const stream of [child.stdout, child.stderr]) {
      stream
        ?.setEncoding('utf8')
        .on('data', (text: string) => (options.capture ? output.add(text) : emit({ type: 'output', text })));
    }
    const outcome = await outcomeOf(child, options.timeout * 1000, signal);
    if (!outcome) break;
    const durationMs = performance.now() - start;
    const test = {
      id: file,
      file,
      name: '',
      line: 1,
      code: codeOf(outcome),
      outcome,
      durationMs,
      cpuMs: durationMs,
      output: output.take(),
    };
    const result = { file, loadMs: 0, complete: true, tests: [test] };
    files.push(result);
    emit({ type: 'test-finished', test });
    emit({ type: 'file-finished', file: result });
  }
  const result = tally(
    info,
    files,
    performance.now() - runStart,
    signal?.aborted ? 'interrupted' : undefined,
  );
  emit({ type: 'run-finished', result });
  return result;
}
