/** Starts a Python interpreter on the worker's files. */
import { spawn } from 'node:child_process';
import path from 'node:path';
import { PassThrough, type Readable, type Writable } from 'node:stream';
import type { EngineSettings } from '../../plan/plan.js';
import { cacheDirOf } from '../../support/files.js';
import type { WorkerExit } from '../engine.js';
import { findInterpreter } from './interpreter.js';
import { workerFolder } from './stacks.js';

/** A process with the Python side in it, whether it was spawned or forked. */
export interface PythonProcess {
  commands: Writable;
  messages: Readable;
  output: Readable;
  /** Stays pending if the process never starts. */
  pid: Promise<number>;
  exit: Promise<WorkerExit & { error?: Error }>;
  /** A fork's: gives up on it, unless it has started. The server may be importing for minutes. */
  abandon?(): void;
}

export interface Launch {
  settings: EngineSettings;
  /** Text that no test prints, which marks the place of each message in the output. */
  marker: string;
  /** A folder that the run's processes share. */
  scratch: string;
  /** Set once the run's session has ended, for tests that are tried again. */
  isRepeat: boolean;
}

export function pythonCacheDir(settings: EngineSettings): string {
  return path.join(cacheDirOf(settings.root), 'python');
}

/** Each Python process leads a group, which holds the children of its tests. */
export function killGroup(pid: number): void {
  try {
    process.kill(process.platform === 'win32' ? pid : -pid, 'SIGKILL');
  } catch {}
}

/** What `--types` and `--no-cache` mean. */
export function variablesOf({
  types,
  cache,
}: Pick<EngineSettings, 'types' | 'cache'>): Record<string, string> {
  return { ...(types && { SYMPY_GROUND_TYPES: types }), ...(!cache && { SYMPY_USE_CACHE: 'no' }) };
}

export function spawnPython(
  { settings, marker, scratch, isRepeat }: Launch,
  role: 'server' | 'worker',
): PythonProcess {
  // The other side of this is launch.py.
  const argument = JSON.stringify({
    role,
    kind: settings.kind,
    root: settings.root,
    cacheDir: pythonCacheDir(settings),
    scratch,
    isRepeat,
    setup: settings.setup.filter((file) => file.endsWith('.py')),
    mode: settings.pythonMode,
    named: settings.filters.flatMap((filter) =>
      ['.', settings.root].map((base) => path.resolve(base, filter.replace(/::.*/s, ''))),
    ),
    runnerArgs: settings.runnerArgs,
    recording: settings.changed || settings.watch,
    slow: settings.slow,
    enhanceAsserts: settings.enhanceAsserts,
    hashSeed: settings.hashSeed,
    marker,
  });
  // Unbuffered, so that what a test prints just before it crashes is not lost.
  const child = spawn(findInterpreter(settings), ['-u', path.join(workerFolder(), 'worker.py'), argument], {
    cwd: settings.root,
    env: {
      ...process.env,
      PYTHONHASHSEED: String(settings.hashSeed),
      // It would strip every assert, and so pass every test.
      PYTHONOPTIMIZE: undefined,
      CAS_TEST_WHEEL_PYTHON: undefined,
      ...variablesOf(settings),
    },
    // The fourth pipe is the lifeline of processes.py.
    stdio: ['pipe', 'pipe', 'pipe', 'pipe'],
    detached: process.platform !== 'win32',
    windowsHide: true,
  });
  const [commands, messages, output, lifeline] = child.stdio;
  for (const stream of [commands, lifeline]) stream?.on('error', () => {});
  return {
    commands,
    messages,
    output,
    pid: new Promise((resolve) => child.pid !== undefined && resolve(child.pid)),
    exit: new Promise((resolve) => {
      child.on('error', (error) => resolve({ code: null, signal: null, error }));
      child.on('exit', (code, signal) => {
        if (child.pid !== undefined && process.platform !== 'win32') killGroup(child.pid);
        lifeline?.destroy();
        resolve({ code, signal });
      });
    }),
  };
}

/** Stands for a process that can be started only later. */
export function deferred(started: Promise<PythonProcess>): PythonProcess {
  const [commands, messages, output] = [new PassThrough(), new PassThrough(), new PassThrough()];
  const joined = started.then((python) => {
    for (const stream of [python.commands, python.messages, python.output]) stream.on('error', () => {});
    commands.pipe(python.commands);
    python.messages.pipe(messages);
    python.output.pipe(output);
    return python;
  });
  let abandon = () => {};
  return {
    commands,
    messages,
    output,
    pid: new Promise((resolve) => joined.then((python) => python.pid.then(resolve)).catch(() => {})),
    exit: new Promise((resolve) => {
      const failed = () => resolve({ code: null, signal: null });
      abandon = failed;
      joined.then((python) => {
        abandon = () => python.abandon?.();
        python.exit.then(resolve);
      }, failed);
    }),
    abandon: () => abandon(),
  };
}
