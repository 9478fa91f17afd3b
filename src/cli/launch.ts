/** The first code of either command. It starts a worker, which then boots while the rest loads. */
import { createRequire } from 'node:module';
import { NodeChild } from '../execute/node/child.js';
import type { RunKind } from '../model/results.js';
import { wheelPython } from '../support/wheel.js';

const NEEDS_NO_WORKER = /^(-h|-V|--(help|version|list-options|merge|no-subprocess|python))(=|$)/;

export async function launch(kind: RunKind): Promise<never> {
  const argv = process.argv.slice(2);
  // Under --no-subprocess a test may replace these.
  const exit = process.exit.bind(process);
  const flushes = [process.stdout, process.stderr].map((stream) => stream.write.bind(stream));

  let spare =
    wheelPython || argv.some((argument) => NEEDS_NO_WORKER.test(argument)) ? undefined : new NodeChild();
  const takeSpare = () => {
    const taken = spare;
    spare = undefined;
    return taken;
  };
  const { main }: typeof import('./main.js') = createRequire(import.meta.url)('./cli.js');
  const exitCode = await main(kind, argv, takeSpare);
  takeSpare()?.discard();
  await Promise.all(flushes.map((write) => new Promise((resolve) => write('', resolve))));
  // Whatever a config file or an in-process test has left open must not hold the command.
  return exit(exitCode);
}
