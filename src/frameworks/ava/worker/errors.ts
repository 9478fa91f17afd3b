import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { Thrown } from '../../../model/outcome.js';
import { describeThrown } from '../../../worker/thrown.js';
import type { AvaError } from '../cli.js';

/** AVA has made a plain object of the error, with the values and their difference as text. */
export function thrownOf(error: AvaError): Thrown {
  const details = (error.formattedDetails ?? error.values ?? []).map(
    ({ label, formatted }) => `${label}\n${formatted}`,
  );
  const isRepeated = details[0]?.startsWith(`${error.message}:`);
  const text = [isRepeated ? '' : error.message, error.formatted ?? error.formattedError, ...details]
    .filter(Boolean)
    .join('\n');
  const { name = '', stack = '', source } = error;
  const thrown = describeThrown({ name, message: stripVTControlCharacters(text), stack });
  const place =
    source && !source.file.startsWith('file:')
      ? [{ file: path.resolve(source.file), line: source.line }]
      : [];
  return thrown.frames.length > 0 ? thrown : { ...thrown, frames: place };
}
