/** A command's life: arguments, signals, the run, and the exit code. */
import { stripVTControlCharacters } from 'node:util';
import { perform } from '../api/perform.js';
import { RunControl } from '../execute/control.js';
import type { TakeSpare } from '../execute/node/engine.js';
import type { RunKind } from '../model/results.js';
import { optionsAsText } from '../options/describe.js';
import { EXIT, type ExitCode, UsageError } from '../support/errors.js';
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
  const control = new RunControl();
  process.on('SIGINT', () => control.pressCtrlC());
  for (const signal of ['SIGTERM', 'SIGHUP']) process.on(signal, () => control.end());
  // The reader has gone, as `| head` does.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => control.end());
  try {
    const request = parseCommandLine(kind, argv);
    if (request?.given.listOptions) process.stdout.write(optionsAsText(kind));
    else if (request) return (await perform({ kind, ...request, control, takeSpare })).exitCode;
    return EXIT.ok;
  } catch (error) {
    return complain(error);
  }
}
