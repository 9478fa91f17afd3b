/** The grammar of `>>>` examples: CPython's, for both languages. */
import {
  DocTestSyntaxError,
  type Flags,
  NO_FLAGS,
  parseFlags,
  parseTolerance,
  type Tolerance,
  withoutForeignFlags,
  withoutTolerance,
} from './flags.js';
import { readSageMarks, type SageMarks } from './sage-marks.js';

export interface PromptExample {
  /** The code without its prompts. Ends in a newline. */
  source: string;
  /** The expected output without the prompt's indent. Empty, or ends in a newline. */
  want: string;
  /** The expected `Type: message`, when `want` shows an exception. */
  excMsg: string | null;
  /** The line of the first prompt, from 0. */
  lineno: number;
  /** The line where `want` starts or would start, from 0. */
  wantLineno: number;
  /** The column of the prompt, from 0. */
  indent: number;
  /** The flags that the example's directives turn on or off. */
  options: Flags;
  tolerance?: Tolerance;
  /** Set when a Python example has one of Sage's marks. */
  marks?: SageMarks;
}

export interface ParserOptions {
  /** `python`, the default, has `#` comments. `js` has `//` comments and the REPL's `Uncaught`. */
  language?: 'python' | 'js';
  /** Set for text that the project's own runner reads: comments are then no marks, and its own flags are passed over. */
  isHosted?: boolean | undefined;
}

const DIALECTS = {
  python: {
    directive: /#\s*doctest:\s*([^\n'"]*)(?=\n|$)/g,
    comment: /#[^\n'"#]*(?=[\n#]|$)/g,
    noCode: /^ *(#[^\n]*)?\n?$/,
  },
  js: {
    directive: /\/\/\s*doctest:\s*([^\n'"`]*)(?=\n|$)/g,
    comment: /\/\/[^\n'"`/]*(?=[\n/]|$)/g,
    noCode: /^ *(\/\/[^\n]*)?\n?$/,
  },
};

const PROMPT = /^ *>>>/;
const CONTINUATION = /^ *\.\.\./;
const END_OF_WANT = /^ *(>>>|$)/;
const TRACEBACK = /^Traceback \((?:most recent call|innermost) last\):[^\S\n]*\n/;
const UNCAUGHT = /^Uncaught(?::\n| )/;

export function expandTabs(line: string): string {
  let added = 0;
  return line.replace(/\t/g, (_, column: number) => {
    const width = 8 - ((column + added) % 8);
    added += width - 1;
    return ' '.repeat(width);
  });
}

/** The expected `Type: message`, when `want` shows an exception. */
export function expectedException(want: string, language: 'python' | 'js'): string | null {
  if (language === 'js' && UNCAUGHT.test(want)) return want.replace(UNCAUGHT, '');
  if (!TRACEBACK.test(want)) return null;
  const start = want.search(/\n[\p{L}\p{N}_]/u);
  return start < 0 ? null : want.slice(start + 1);
}

export class DocTestParser {
  readonly #isHosted: boolean;
  /** Marks behind a prompt without code hold up to the next blank line. */
  #blockMarks: SageMarks = {};
  readonly #language: 'python' | 'js';

  constructor({ language = 'python', isHosted = false }: ParserOptions = {}) {
    this.#isHosted = isHosted;
    this.#language = language;
  }

  /** The examples of a docstring. Throws a `DocTestSyntaxError` if any is malformed. */
  parse(text: string): PromptExample[] {
    return [...this.examples(text)];
  }

  /** The same as `parse`, one example at a time. */
  *examples(text: string): Generator<PromptExample> {
    // A cursor rather than an array of lines, which would double the memory of a large document.
    let offset = 0;
    let lineno = -1;
    this.#blockMarks = {};
    let line: string | undefined;
    const advance = () => {
      const found = text.indexOf('\n', offset);
      const end = found < 0 ? text.length : found;
      line = offset > text.length ? undefined : expandTabs(text.slice(offset, end));
      offset = end + 1;
      lineno++;
    };
    const takeWhile = (keeps: (line: string) => boolean, taken: string[] = []) => {
      for (; line !== undefined && keeps(line); advance()) taken.push(line);
      return taken;
    };
    advance();
    while (line !== undefined) {
      const [first, firstLineno] = [line, lineno];
      advance();
      if (first.trim() === '') this.#blockMarks = {};
      if (!PROMPT.test(first)) continue;
      const sourceLines = takeWhile((next) => CONTINUATION.test(next), [first]);
      const wantLines = takeWhile((next) => !END_OF_WANT.test(next));
      const example = this.#read(sourceLines, wantLines, firstLineno);
      if (example) yield example;
    }
  }

  #read(sourceLines: string[], wantLines: string[], lineno: number): PromptExample | undefined {
    const indent = (sourceLines[0] as string).indexOf('>');
    const wantLineno = lineno + sourceLines.length;
    checkLayout(sourceLines, wantLines, indent, lineno);
    const source = sourceLines.map((line) => line.slice(indent + 4)).join('\n');
    const want = wantLines.map((line) => `${line.slice(indent)}\n`).join('');
    const dialect = DIALECTS[this.#language];

    let options = NO_FLAGS;
    for (const [, list = ''] of source.includes('doctest:') ? source.matchAll(dialect.directive) : []) {
      const refuse = (problem: string) => new DocTestSyntaxError('bad-directive', lineno + 1, problem);
      options = {
        ...options,
        ...parseFlags(this.#isHosted ? withoutForeignFlags(list) : withoutTolerance(list), refuse),
      };
    }
    const comments = this.#isHosted ? [] : (source.match(dialect.comment) ?? []);
    const marks = { ...this.#blockMarks, ...(this.#language === 'python' && readSageMarks(comments)) };
    if (dialect.noCode.test(source)) {
      const { optional, untested } = marks;
      this.#blockMarks = { ...(optional && { optional }), ...(untested && { untested }) };
      if (Object.keys(options).length === 0) return undefined;
      const problem = 'a directive stands on a line without code; move it behind the code it is for';
      throw new DocTestSyntaxError('directive-without-code', lineno + 1, problem);
    }
    const hasAmount = /\b(abs|rel) tol\b[ \t]*\S/.test(comments.join('\n'));
    const tolerance =
      hasAmount || !marks.tolerance ? parseTolerance(comments.join('\n'), lineno + 1) : marks.tolerance;
    return {
      source: source.endsWith('\n') ? source : `${source}\n`,
      want,
      excMsg: expectedException(want, this.#language),
      lineno,
      wantLineno,
      indent,
      options,
      ...(tolerance && { tolerance }),
      ...(Object.keys(marks).length > 0 && { marks }),
    };
  }
}

function checkLayout(sourceLines: string[], wantLines: string[], indent: number, lineno: number): void {
  sourceLines.forEach((line, index) => {
    if ((line[indent + 3] ?? ' ') === ' ') return;
    const problem = `the prompt must start in column ${indent + 1} and be followed by a space: ${line.trim()}`;
    throw new DocTestSyntaxError('prompt-without-space', lineno + index + 1, problem);
  });
  const margin = ' '.repeat(indent);
  [...sourceLines, ...wantLines].forEach((line, index) => {
    if (index === 0 || line.startsWith(index < sourceLines.length ? `${margin}.` : margin)) return;
    const problem = `this line must be indented like the prompt above it, or follow a blank line: ${line.trim()}`;
    throw new DocTestSyntaxError('bad-indent', lineno + index + 1, problem);
  });
}
