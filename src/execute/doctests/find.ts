/** Gets the docstrings of one file. Only a Python module with a prompt in it needs a worker for that. */
import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { setImmediate } from 'node:timers/promises';
import type { DocSource, Docstring } from '../../doctest/docstring.js';
import { type PromptParser, readInSteps } from '../../doctest/examples.js';
import { docCommentSources } from '../../doctest/extract/doc-comments.js';
import { textFileSource } from '../../doctest/extract/text-files.js';
import { DocTestSyntaxError } from '../../doctest/flags.js';
import { MAX_FILE_BYTES } from '../../doctest/limits.js';
import type { FoundDocstring } from '../../model/doctest-protocol.js';
import type { Outcome } from '../../model/outcome.js';
import { messageOf } from '../../support/errors.js';
import { decode, isInCodePage } from '../../support/files.js';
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
const LARGE_FILE_BYTES = 2 * 1024 * 1024;
const STEPS_BETWEEN_PAUSES = 500;
const SCRIPT = /\.[mc]?[jt]sx?$/i;

function errored(reason: string, line = 1): Found {
  return { type: 'failed', outcome: { kind: 'errored', reason }, line };
}

function fromPython({ name, text, line, lines, raw, skip }: FoundDocstring): DocSource {
  const container = raw ? 'python-raw' : 'python';
  return { name, line, container, language: 'python', sections: [{ text, line, lines }], skip };
}

/**
 * Pauses now and then: other workers' deadlines and Ctrl-C need the event loop, and so does the
 * freeing of what the native parser allocates.
 */
async function readAll(sources: Iterable<DocSource>, parser: PromptParser | undefined): Promise<Docstring[]> {
  const docstrings: Docstring[] = [];
  let count = 0;
  for (const source of sources) {
    const steps = readInSteps(source, parser);
    let step = steps.next();
    for (; !step.done; step = steps.next()) if (++count % STEPS_BETWEEN_PAUSES === 0) await setImmediate();
    docstrings.push(step.value);
  }
  return docstrings;
}

/** An example that lost a character in decoding would run as another, and `--fix` would record that one's result. */
function refuseMisread(docstring: Docstring): Docstring {
  const misread = docstring.examples.find(({ source, want }) => (source + want).includes('\ufffd'));
  const problem = 'this example has a character that is not in UTF-8; save the file as UTF-8';
  return misread ? { ...docstring, examples: [], malformed: { line: misread.line, problem } } : docstring;
}

export async function findDocstrings(
  context: FileContext,
  root: string,
  hooks: DoctestHooks,
): Promise<Found> {
  const { path: file, language } = context.file;
  const absolute = path.resolve(root, file);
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
  // By default V8 lets the heap grow to four times what is live, which such a file makes hundreds of megabytes.
  if (bytes.length > LARGE_FILE_BYTES)
    (await import('node:v8')).setFlagsFromString('--heap-growing-percent=30');
  if (hooks.docstrings) return { type: 'found', docstrings: hooks.docstrings, bytes };
  const found = async (sources: Iterable<DocSource>): Promise<Found> => {
    const docstrings = await readAll(sources, hooks.parser);
    return {
      type: 'found',
      docstrings: isInCodePage(bytes) ? docstrings.map(refuseMisread) : docstrings,
      bytes,
    };
  };
  const text = (hooks.text ?? decode(bytes)).replace(/\r\n?/g, '\n');
  if (text.includes('>\0>\0>') || text.includes('=\0>')) {
    return errored(`${file} looks like UTF-16 without a byte order mark; save it as UTF-8`);
  }
  if (file.endsWith('.py')) {
    if (!PYTHON_SIGN.test(text)) return found([]);
    const answer = await context.request('python', { type: 'find-docstrings', file });
    if (answer.type === 'docstrings') return found(answer.docstrings.map(fromPython));
    return answer.type === 'cancelled' ? answer : { type: 'failed', outcome: outcomeInstead(answer) };
  }
  if (!SCRIPT.test(file)) return found([textFileSource(path.posix.basename(file), text, language)]);
  try {
    return await found(docCommentSources(file, text));
  } catch (error) {
    if (error instanceof DocTestSyntaxError)
      return errored(`${file}:${error.line}: ${error.problem}`, error.line);
    throw error;
  }
}
