/** The first code of either command. It starts a worker, which then boots while the rest loads. */
import { NodeChild } from '../execute/node/child.js';
import type { RunKind } from '../model/results.js';
import { runBundle } from '../support/cached-bundle.js';
import { EXIT } from '../support/errors.js';
import { wheelPython } from '../support/wheel.js';

const NEEDS_NO_WORKER = /^(-h|-V|--(help|version|list-options|merge|no-subprocess|python))(=|$)/;
const RUNS_NO_TEST = /^(-h|-V|--(help|version|list|list-options|merge))(=|$)/;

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
  const bundle = runBundle<typeof import('./main.js')>('cli-bundle.js');
  const exitCode = await bundle.exports.main(kind, argv, takeSpare);
  takeSpare()?.discard();
  if (exitCode <= EXIT.failures && !argv.some((argument) => RUNS_NO_TEST.test(argument)))
    bundle.keepBytecode();
  await Promise.all(flushes.map((write) => new Promise((resolve) => write('', resolve))));
  // Whatever a config file or an in-process test has left open must not hold the command.
  return exit(exitCode);
}
