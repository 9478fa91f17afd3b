/** A command's life: arguments, signals, the run, and the exit code. */
import { setImmediate } from 'node:timers';
import { stripVTControlCharacters } from 'node:util';
import { perform } from '../api/perform.js';
import { RunControl } from '../execute/control.js';
import type { TakeSpare } from '../execute/node/engine.js';
import type { RunKind } from '../model/results.js';
import { optionsAsText } from '../options/describe.js';
import { codeOfError, EXIT, type ExitCode, UsageError } from '../support/errors.js';
import { preloadForPlugAndPlay } from '../support/plug-and-play.js';
import { parseCommandLine } from './program.js';

function complain(error: unknown): ExitCode {
  if (error instanceof UsageError) {
    process.stderr.write(
      stripVTControlCharacters(`error: ${error.message}\n${error.hint ? `hint: ${error.hint}\n` : ''}`),
    );
    return error.exitCode;
  }
  process.stderr.write(
    `internal error, please report it:\n${error instanceof Error ? error.stack : error}\n`,
  );
  return EXIT.bug;
}

export async function main(kind: RunKind, argv: readonly string[], takeSpare: TakeSpare): Promise<ExitCode> {
  // Under --no-subprocess a test may replace it.
  const write = process.stdout.write.bind(process.stdout);
  const control = new RunControl();
  process.on('SIGINT', () => control.pressCtrlC());
  for (const signal of ['SIGTERM', 'SIGHUP']) process.on(signal, () => control.end());
  let unwritten: Error | undefined;
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error) => {
      // It is no fault that the reader has gone, as `| head` does.
      if (codeOfError(error) !== 'EPIPE') unwritten ??= error;
      control.end();
    });
  }
  try {
    await preloadForPlugAndPlay();
    const request = parseCommandLine(kind, argv);
    let exitCode: ExitCode = EXIT.ok;
    if (request?.given.listOptions) process.stdout.write(optionsAsText(kind));
    else if (request) ({ exitCode } = await perform({ kind, ...request, control, takeSpare }));
    await new Promise((resolve) => write('', () => setImmediate(resolve)));
    if (!unwritten) return exitCode;
    throw new UsageError(`the output cannot be written: ${unwritten.message}`, {
      hint: 'send it to a place with room',
    });
  } catch (error) {
    return complain(error);
  }
}
