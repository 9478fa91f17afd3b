/** The worker interface over Python: one process imports the project, and each worker is a fork of it. */
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { EngineSettings } from '../../plan/plan.js';
import { cacheDirOf, writeCacheFile } from '../../support/files.js';
import type { Engine } from '../engine.js';
import { ForkServer } from './fork-server.js';
import { pythonCacheDir } from './process.js';
import { UserInput } from './user-input.js';
import { PythonWorker } from './worker-handle.js';

export function createPythonEngine(settings: EngineSettings): Engine {
  const marker = `cas-test:${process.pid}:${process.hrtime.bigint()}:`;
  const input = new UserInput();
  let server: ForkServer | undefined;
  let scratch: string | undefined;
  return {
    prepare() {
      // Python only fills this folder, and goes without a cache where there is none.
      if (!existsSync(pythonCacheDir(settings))) {
        writeCacheFile(cacheDirOf(settings.root), path.join('python', '.gitignore'), '*\n');
      }
      scratch = mkdtempSync(path.join(tmpdir(), 'cas-test-'));
      server = new ForkServer({ settings, marker, scratch });
      return server.facts;
    },
    startWorker(listener, workerSettings) {
      if (!server) throw new Error('The Python engine was asked for a worker before it was prepared.');
      const python = server.startProcess(workerSettings);
      python.pid.then(() => {
        const message = server?.takeWarning();
        if (message) listener.onMessage({ type: 'notice', message });
      });
      return new PythonWorker(python, marker, input, listener);
    },
    async finish(tell) {
      const ending = await server?.finish();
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
