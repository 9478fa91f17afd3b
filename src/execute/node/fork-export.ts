import { type ChildProcess, type ForkOptions, fork } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { serialize } from 'node:v8';
import { messageOf, UsageError } from '../../support/errors.js';
import type { ExportCall } from '../../worker/call-export.js';

/** Starts a process that carries out `request`. Arguments travel as structured clones. */
export function forkExport(request: ExportCall, options: ForkOptions): ChildProcess {
  try {
    serialize(request);
  } catch (error) {
    throw new UsageError(`the arguments cannot be sent to another process: ${messageOf(error)}`, {
      hint: 'pass plain data, and no functions',
    });
  }
  const entry = fileURLToPath(new URL('call-export.js', import.meta.url));
  const child = fork(entry, { cwd: request.root, execArgv: [], serialization: 'advanced', ...options });
  child.send(request, () => {}); // A child that did not start says so itself.
  return child;
}
