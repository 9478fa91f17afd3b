/** The worker interface over Python: one process imports the project, and each worker is a fork of it. */
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { EngineSettings } from '../../plan/plan.js';
import { cacheDirOf, writeCacheFile } from '../../support/files.js';
import type { Engine } from '../engine.js';
import { ForkServer } from './fork-server.js';
import { deferred, pythonCacheDir } from './process.js';
import { UserInput } from './user-input.js';
import { PythonWorker } from './worker-handle.js';

export function createPythonEngine(settings: EngineSettings): Engine {
  const marker = `cas-test:${process.pid}:${process.hrtime.bigint()}:`;
  const input = new UserInput();
  let scratch: string | undefined;
  /** Undefined after `finish`, until a worker is wanted again. */
  let server: ForkServer | undefined;
  let isRepeat = false;

  function currentServer(): ForkServer {
    scratch ??= mkdtempSync(path.join(tmpdir(), 'cas-test-'));
    server ??= new ForkServer({ settings, marker, scratch, isRepeat });
    return server;
  }

  return {
    prepare() {
      // Python only fills this folder, and goes without a cache where there is none.
      if (!existsSync(pythonCacheDir(settings))) {
        writeCacheFile(cacheDirOf(settings.root), path.join('python', '.gitignore'), '*\n');
      }
      return currentServer().facts;
    },
    startWorker(listener, workerSettings) {
      const own = currentServer();
      const start = () => own.startProcess(workerSettings);
      // A test that is tried again must meet the same imports as the first time, and so needs a server too.
      const python = isRepeat ? deferred(own.facts.then(start)) : start();
      python.pid.then(() => {
        const message = own.takeWarning();
        if (message) listener.onMessage({ type: 'notice', message });
      });
      return new PythonWorker(python, marker, input, listener);
    },
    async finish(tell) {
      const ending = await server?.finish();
      server = undefined;
      isRepeat = true;
      if (ending?.summary) tell(ending.summary);
      return ending?.faults ?? [];
    },
    async close() {
      input.close();
      await server?.close();
      if (scratch) rmSync(scratch, { recursive: true, force: true });
    },
  };
}
