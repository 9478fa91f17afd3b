/** Runs the project's own runner on one suite, and reads its verdicts. */
import { spawn } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { Framework, PeerRequest, PeerRun, PeerTest } from '../../frameworks/framework.js';
import type { Suite } from '../../model/suite.js';
import { messageOf } from '../../support/errors.js';
import { foldersUpFrom, readText, relativePath } from '../../support/files.js';
import { killTree } from '../../support/kill-tree.js';

export interface PeerSettings extends Omit<PeerRequest, 'scratch'> {
  /** The variables that our own options stand for. */
  env: Record<string, string>;
  /** The runner may have no way to stop a test that spins. */
  limitMs: number;
  signal: AbortSignal;
}

export interface PeerResult {
  /** Their files are relative to the root. */
  tests: PeerTest[];
  /** Why the runner's verdicts are not all known. */
  faults: string[];
  /** A failing exit status of a run in which no test failed. */
  unexplained?: number | undefined;
}

/** As a package manager gives it to a script. */
function pathFor(folder: string): Record<string, string> {
  const name = Object.keys(process.env).find((key) => key.toUpperCase() === 'PATH') ?? 'PATH';
  const bins = foldersUpFrom(folder).map((above) => path.join(above, 'node_modules', '.bin'));
  return { [name]: [...bins, process.env[name]].join(path.delimiter) };
}

/** Output goes to files: a runner that ends with `process.exit` loses what a pipe has not taken. */
async function start(run: PeerRun, suite: Suite, settings: PeerSettings, scratch: string) {
  const [program = '', ...args] = run.command;
  const logs = ['peer.out', 'peer.err'].map((name) => path.join(scratch, name));
  const descriptors = logs.map((log) => openSync(log, 'w'));
  const child = spawn(program, args, {
    cwd: suite.folder,
    env: { ...process.env, ...pathFor(suite.folder), ...settings.env, ...suite.env, ...run.env },
    stdio: ['ignore', ...descriptors],
  });
  for (const descriptor of descriptors) closeSync(descriptor);
  let fault: string | undefined;
  const stop = (reason: string) => {
    fault = reason;
    if (child.pid !== undefined) killTree(child.pid);
  };
  const interrupt = () => stop('it was interrupted');
  const timer = setTimeout(
    () => stop(`it had not ended after ${Math.round(settings.limitMs / 1000)} s`),
    settings.limitMs,
  );
  settings.signal.addEventListener('abort', interrupt);
  const status = await new Promise<number | null>((resolve) => {
    child.once('exit', resolve);
    child.once('error', ({ message }) => {
      fault = `it could not be started: ${message}`;
      resolve(null);
    });
  });
  clearTimeout(timer);
  settings.signal.removeEventListener('abort', interrupt);
  const [stdout = '', stderr = ''] = logs.map(readText);
  return { status, stdout, stderr, fault };
}

export async function runPeer(
  framework: Framework,
  suite: Suite,
  settings: PeerSettings,
): Promise<PeerResult> {
  const result: PeerResult = { tests: [], faults: [] };
  const scratch = mkdtempSync(path.join(tmpdir(), 'cas-verify-'));
  try {
    for (const run of framework.peer?.(suite, { ...settings, scratch }) ?? []) {
      if (settings.signal.aborted) break;
      const ended = await start(run, suite, settings, scratch);
      try {
        if (ended.fault) throw new Error(ended.fault);
        const tests = run.read(ended);
        for (const test of tests)
          result.tests.push({ ...test, file: test.file && relativePath(settings.root, test.file) });
        if (ended.status && !tests.some(({ verdict }) => verdict === 'failed'))
          result.unexplained = ended.status;
      } catch (error) {
        const lastLines = (ended.stderr || ended.stdout).trimEnd().split('\n').slice(-12);
        result.faults.push([messageOf(error), ...lastLines].filter(Boolean).join('\n  '));
      }
    }
    return result;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
