/** Gets the docstrings of one file. Only a Python module with a prompt in it needs a worker for that. */
import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { setImmediate } from 'node:timers/promises';
import type { DocSource, Docstring, Example, Unchecked } from '../../doctest/docstring.js';
import { type PromptParser, readInSteps } from '../../doctest/examples.js';
import { docCommentSources } from '../../doctest/extract/doc-comments.js';
import { readNotebook } from '../../doctest/extract/notebooks.js';
import { SPHINX_SIGN, sphinxPage } from '../../doctest/extract/sphinx-pages.js';
import { textFileSource } from '../../doctest/extract/text-files.js';
import { DocTestSyntaxError } from '../../doctest/flags.js';
import { holderOf, outputsLeftOut, promptsLeftOut } from '../../doctest/left-out.js';
import { MAX_FILE_BYTES } from '../../doctest/limits.js';
import { transcriptResults } from '../../doctest/transcripts.js';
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
  | { type: 'failed'; outcome: Outcome; line?: number; unchecked?: Unchecked[] }
  | { type: 'cancelled' };

/** A file, with what decides how it is read. */
export interface FileSource {
  context: FileContext;
  root: string;
  hooks: DoctestHooks;
  sphinx: string | undefined;
  /** Whether the project's own runner finds its doctests. */
  isHosted: boolean;
  isStrict: boolean;
}

/** A prompt, or a docstring that is borrowed from elsewhere. */
const PYTHON_SIGN = />>>|\.__doc__\s*\+?=(?!=)/;
const LARGE_FILE_BYTES = 2 * 1024 * 1024;
const READ_BACK_MS = 60_000;
const STEPS_BETWEEN_PAUSES = 500;
const SCRIPT = /\.[mc]?[jt]sx?$/i;

function errored(reason: string, line = 1): Found {
  return { type: 'failed', outcome: { kind: 'errored', reason }, line };
}

function fromPython(
  { name, text, line, lines, raw, skip }: FoundDocstring,
  { context, isHosted }: FileSource,
): DocSource {
  const container = !context.file.path.endsWith('.py') ? 'text' : raw ? 'python-raw' : 'python';
  return { name, line, container, language: 'python', sections: [{ text, line, lines }], skip, isHosted };
}

const textOf = (bytes: Buffer, { text }: DoctestHooks = {}) =>
  (text ?? decode(bytes)).replace(/\r\n?/g, '\n');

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

/** The docstrings of a file that needs no worker. Throws a `DocTestSyntaxError` if it does not parse. */
async function readPlainly(source: FileSource, text: string): Promise<Docstring[]> {
  const { context, hooks, isHosted } = source;
  const { path: file, language } = context.file;
  const name = path.posix.basename(file);
  if (isHosted) return readAll([fromPython({ name, text, line: 1, raw: true }, source)], hooks.parser);
  if (/\.ipynb$/i.test(file)) return [readNotebook(name, text)];
  if (SCRIPT.test(file)) return readAll(docCommentSources(file, text), hooks.parser);
  const [page] = (await readAll([textFileSource(name, text, language)], hooks.parser)) as [Docstring];
  const reason = 'a testoutput needs Sphinx, and a conf.py above the page with sphinx.ext.doctest';
  return [{ ...page, unchecked: [...(page.unchecked ?? []), ...outputsLeftOut(text, [], reason)] }];
}

async function readDocstrings(source: FileSource, text: string): Promise<Docstring[] | Found> {
  const { context, hooks, sphinx, isHosted } = source;
  const { path: file } = context.file;
  const isModule = file.endsWith('.py');
  const isPage =
    sphinx !== undefined && !SCRIPT.test(file) && !/\.ipynb$/i.test(file) && SPHINX_SIGN.test(text);
  const name = path.posix.basename(file);
  if (!isHosted && !(isModule ? PYTHON_SIGN.test(text) : isPage)) {
    if (!isModule) return readPlainly(source, text);
    const transcripts = transcriptResults({ text, line: 1 });
    return transcripts.length > 0 ? [holderOf(name, transcripts)] : [];
  }
  const answer = await context.request('python', { type: 'find-docstrings', file, sphinx });
  if (answer.type === 'cancelled') return answer;
  if (answer.type !== 'docstrings') {
    const reason = answer.type === 'load-skipped' ? answer.reason : 'its file did not load';
    const unchecked = promptsLeftOut(text, [], reason);
    // The project itself asks for any skip but that of a plain module.
    const fails =
      source.isStrict && isModule && !isHosted && answer.type === 'load-skipped' && unchecked.length > 0;
    const outcome: Outcome = fails
      ? { kind: 'errored', reason: `--strict fails results that are not checked: ${reason}` }
      : outcomeInstead(answer);
    return { type: 'failed', outcome, unchecked };
  }
  const asFound = { ...source, isHosted: !!answer.hosted };
  if (isModule || answer.hosted) {
    const docstrings = await readAll(
      answer.docstrings.map((found) => fromPython(found, asFound)),
      hooks.parser,
    );
    const examples = docstrings.flatMap((docstring) => docstring.examples);
    const rest = [
      ...(isModule
        ? promptsLeftOut(text, examples, 'it is in no docstring that importing the module shows')
        : []),
      ...(answer.hosted ? outputsLeftOut(text, [], 'pytest runs no testoutput') : []),
    ];
    return [...docstrings, holderOf(name, rest)];
  }
  const page = answer.docstrings[0]?.sphinx;
  return (await readPlainly(asFound, text)).map((plain) => (page ? sphinxPage(plain, text, page) : plain));
}

/** The examples that the file would have with these bytes, without running it. Undefined if it would not parse. */
export async function readExamples(source: FileSource, bytes: Buffer): Promise<Example[] | undefined> {
  const { context, hooks } = source;
  try {
    if (!context.file.path.endsWith('.py'))
      return (await readPlainly(source, textOf(bytes))).flatMap(({ examples }) => examples);
    const query = { kind: 'read-back', bytes: bytes.toString('base64') } as const;
    const reply = await context.request('python', { type: 'query', query, limitMs: READ_BACK_MS });
    if (reply.type !== 'answered' || !reply.answer) return undefined;
    const sources = (reply.answer as FoundDocstring[]).map((found) => fromPython(found, source));
    return (await readAll(sources, hooks.parser)).flatMap(({ examples }) => examples);
  } catch (error) {
    if (error instanceof DocTestSyntaxError) return undefined;
    throw error;
  }
}

export async function findDocstrings(source: FileSource): Promise<Found> {
  const { context, root, hooks } = source;
  const { path: file } = context.file;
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
  const text = textOf(bytes, hooks);
  if (text.includes('>\0>\0>') || text.includes('=\0>')) {
    return errored(`${file} looks like UTF-16 without a byte order mark; save it as UTF-8`);
  }
  try {
    const docstrings = await readDocstrings(source, text);
    if (!Array.isArray(docstrings)) return docstrings;
    return {
      type: 'found',
      docstrings: isInCodePage(bytes) ? docstrings.map(refuseMisread) : docstrings,
      bytes,
    };
  } catch (error) {
    if (error instanceof DocTestSyntaxError)
      return errored(`${file}:${error.line}: ${error.problem}`, error.line);
    throw error;
  }
}
