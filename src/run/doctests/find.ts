/** Gets the docstrings of one file. Only a Python module with a prompt in it needs a worker for that. */
import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import type { DocSource, Docstring } from '../../doctest/docstring.js';
import { type PromptParser, readDocstring } from '../../doctest/examples.js';
import { docCommentSources } from '../../doctest/extract/doc-comments.js';
import { textFileSource } from '../../doctest/extract/text-files.js';
import { DocTestSyntaxError } from '../../doctest/flags.js';
import { MAX_FILE_BYTES } from '../../doctest/limits.js';
import type { FoundDocstring } from '../../engines/protocol.js';
import type { Outcome } from '../../model/outcome.js';
import { messageOf } from '../../support/errors.js';
import { decode } from '../../support/files.js';
import type { FileContext } from '../file-context.js';
import { outcomeInstead } from './answers.js';
import type { DoctestHooks } from './hooks.js';

export type Found =
  /** `bytes` is the file as it was read. */
  | { type: 'found'; docstrings: Docstring[]; bytes: Buffer }
  | { type: 'failed'; outcome: Outcome; line?: number }
  | { type: 'cancelled' };

/** A prompt, or a docstring that is borrowed from elsewhere. */
const PYTHON_SIGN = />>>|\.__doc__\s*\+?=(?!=)/;
const SCRIPT = /\.[mc]?[jt]sx?$/i;

function errored(reason: string, line = 1): Found {
  return { type: 'failed', outcome: { kind: 'errored', reason }, line };
}

function fromPython(
  { name, text, line, lines, raw, skip }: FoundDocstring,
  parser?: PromptParser,
): Docstring {
  const sections = [{ text, line, lines }];
  const source: DocSource = {
    name,
    line,
    container: raw ? 'python-raw' : 'python',
    language: 'python',
    sections,
  };
  return { ...readDocstring(source, parser), ...(skip !== undefined && { skip }) };
}

export async function findDocstrings(context: FileContext, hooks: DoctestHooks): Promise<Found> {
  const { path: file, language } = context.file;
  const absolute = path.resolve(context.options.root, file);
  let bytes: Buffer;
  try {
    if (statSync(absolute).size > MAX_FILE_BYTES) {
      return errored(
        `${file} is larger than ${MAX_FILE_BYTES / 2 ** 20} MB, which is the limit; divide it, or leave it out with --exclude`,
      );
    }
    bytes = readFileSync(absolute);
  } catch (error) {
    return errored(`${file} cannot be read: ${messageOf(error)}`);
  }
  const found = (docstrings: Docstring[]): Found => ({ type: 'found', docstrings, bytes });
  if (hooks.docstrings) return found(hooks.docstrings);
  const read = (source: DocSource) => readDocstring(source, hooks.parser);
  const text = (hooks.text ?? decode(bytes)).replace(/\r\n?/g, '\n');
  if (text.includes('>\0>\0>') || text.includes('=\0>')) {
    return errored(`${file} looks like UTF-16 without a byte order mark; save it as UTF-8`);
  }
  if (file.endsWith('.py')) {
    if (!PYTHON_SIGN.test(text)) return found([]);
    const answer = await context.request('python', { type: 'find-docstrings', file });
    if (answer.type === 'docstrings')
      return found(answer.docstrings.map((docstring) => fromPython(docstring, hooks.parser)));
    return answer.type === 'cancelled' ? answer : { type: 'failed', outcome: outcomeInstead(answer) };
  }
  if (!SCRIPT.test(file)) return found([read(textFileSource(path.posix.basename(file), text, language))]);
  try {
    return found(docCommentSources(file, text).map(read));
  } catch (error) {
    if (error instanceof DocTestSyntaxError)
      return errored(`${file}:${error.line}: ${error.problem}`, error.line);
    throw error;
  }
}
