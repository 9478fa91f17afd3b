/** A reporter for Node's harness. In a worker of ours it hands the events on; for `--verify` it prints verdicts. */
import path from 'node:path';
import type { PeerTest } from '../framework.js';
import { type Ended, eventReader, failedAlone, LISTENER, type NodeEvent } from './events.js';

/** Subtests are part of their test. The file is left out: Node names the one that called `test`, which may be a helper. */
function rowsOf(ended: Ended): PeerTest[] {
  const { titles, file, isSuite, hasStarted, error, skip, todo, durationMs, children } = ended;
  if (isSuite && (children.length > 0 || skip === undefined))
    return [
      ...children.flatMap(rowsOf),
      ...(failedAlone(ended) ? [{ titles: [], verdict: 'failed' } as PeerTest] : []),
    ];
  const isFile = !hasStarted || (titles.length === 1 && path.resolve(titles[0] as string) === file);
  const verdict =
    error && todo === undefined ? 'failed' : (skip ?? todo) === undefined ? 'passed' : 'skipped';
  return [{ titles: isFile ? [] : titles, verdict, durationMs }];
}

export default async function* report(events: AsyncIterable<NodeEvent>): AsyncGenerator<string> {
  const read = eventReader();
  for await (const event of events) {
    const ended = read(event);
    const listener = Reflect.get(globalThis, Symbol.for(LISTENER));
    if (ended && listener) listener(ended);
    else if (ended?.titles.length === 1) for (const row of rowsOf(ended)) yield `${JSON.stringify(row)}\n`;
  }
}
