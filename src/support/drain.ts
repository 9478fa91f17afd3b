/** Lets a child's `close` event come even when something that the child started holds its pipes open. */
import type { ChildProcess } from 'node:child_process';

/** How long the pipes are still read. */
const DRAIN_MS = 200;

/** A worker gives a `setTimer` that no test can have replaced. */
export function drainAfterExit(child: ChildProcess, setTimer: typeof setTimeout = setTimeout): void {
  const close = () => {
    for (const stream of child.stdio) stream?.destroy();
  };
  child.once('exit', () => setTimer(close, DRAIN_MS).unref());
}
