/** `--no-subprocess`: the worker's code, run by the runner's own process. */
import { AsyncResource } from 'node:async_hooks';
import type { Message } from '../../model/protocol.js';
import type { WorkerHandle, WorkerListener } from '../engine.js';

export function startInProcess(listener: WorkerListener): WorkerHandle {
  let open = true;
  // Bound, so that what reporters print is not taken for a test's output.
  const onMessage = AsyncResource.bind((message: Message) => {
    if (open) listener.onMessage(message);
  });
  const loading: Promise<typeof import('../../worker/in-process.js')> = import(
    new URL('in-process.js', import.meta.url).href
  );
  const worker = loading.then(({ startWorkerHere }) => startWorkerHere(onMessage));
  const end = () => {
    if (!open) return;
    open = false;
    void worker.then((started) => {
      started.close();
      listener.onExit({ code: 0, signal: null });
    });
  };
  return { send: (command) => void worker.then((started) => started.handle(command)), kill: end, stop: end };
}
