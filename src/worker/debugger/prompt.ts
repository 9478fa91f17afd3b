/** The debugger's commands, named as pdb's. Each takes a line and gives text: there is no I/O with the user here. */
import path from 'node:path';
import { inspect } from 'node:util';
import { readText } from '../../support/files.js';
import { bounded, printValue } from '../doctests/print.js';
import { isInstalled } from '../loader/resolve.js';
import type { RecordedFrame } from './recorder.js';

const HELP = `w, where        the stack, innermost call last
u, up [n]       go to the caller
d, down [n]     go to the call that it made
l, list [line]  the source around the current line, or another
a, locals       this frame's variables
p EXPRESSION    print a value; any line that is no command is evaluated too
pp EXPRESSION   print a value's fields in depth
c, continue     go on with the run
q, quit         leave the debugger for good
$error is what was thrown.`;

const LISTED_LINES = 5;
const LONGEST_LINE = 200;
const LONGEST_VALUE = 20_000;

// `with` needs sloppy mode, which a module has only inside `new Function`.
const evaluatorOf = () => new Function('with (arguments[0]) return eval(arguments[1]);');

function show(value: unknown, longest = LONGEST_VALUE): string {
  try {
    return bounded(printValue(value), longest);
  } catch {
    return '<a value that throws when it is printed>';
  }
}

function sourceLines(file: string): string[] {
  try {
    return readText(file)
      .trimEnd()
      .split(/\r\n|\r|\n/);
  } catch {
    return [];
  }
}

export class Prompt {
  /** Innermost first, with positions in the original source. */
  readonly #frames: RecordedFrame[];
  readonly #thrown: unknown;
  readonly #baseFolder: string;
  /** What the user may assign to and read back, for each frame visited. */
  readonly #scopes = new Map<number, object>();
  #at: number;

  constructor(thrown: unknown, frames: RecordedFrame[], baseFolder: string) {
    this.#thrown = thrown;
    this.#frames = frames;
    this.#baseFolder = baseFolder;
    this.#at = Math.max(
      0,
      frames.findIndex((frame) => !isInstalled(frame.file)),
    );
  }

  greeting(): string {
    return `${show(this.#thrown).trimEnd()}\n${this.#place(this.#at)}`;
  }

  /** The answer to any line but `continue` and `quit`. */
  answer(line: string): string {
    // A command takes at most a number, so that `a + b` and `d * 2` are expressions.
    const [, command, digits] = /^([a-z?]+)(?:\s+(\d+))?$/.exec(line) ?? [];
    const count = digits === undefined ? undefined : Number(digits);
    switch (command) {
      case 'h':
      case 'help':
      case '?':
        return HELP;
      case 'w':
      case 'where':
      case 'bt':
        return this.#where();
      case 'u':
      case 'up':
        return this.#move(count ?? 1, 'This is the outermost frame.');
      case 'd':
      case 'down':
        return this.#move(-(count ?? 1), 'This is the innermost frame.');
      case 'l':
      case 'list':
        return this.#list(count);
      case 'a':
      case 'args':
      case 'locals':
        return this.#locals();
    }
    // Likewise `p + q` and `p * q`: an operator with a space after it makes `p` a variable.
    const [, printer, expression = line] = /^(pp?)\s+(?![-+*/%<>=&|^?!]+\s)(.+)$/.exec(line) ?? [];
    return this.#evaluate(expression, printer === 'pp');
  }

  #place(index: number): string {
    const frame = this.#frames[index];
    if (!frame) return 'No frame was recorded: the value was not thrown, or the stack overflowed.';
    const file = path.relative(this.#baseFolder, frame.file);
    const source = bounded(sourceLines(frame.file)[frame.line - 1]?.trim() ?? '', LONGEST_LINE);
    return `${index === this.#at ? '>' : ' '} ${file}:${frame.line} in ${frame.name}\n    ${source}`;
  }

  #where(): string {
    const places = this.#frames.map((_, index) => this.#place(index));
    return places.reverse().join('\n') || this.#place(0);
  }

  #move(steps: number, atTheEnd: string): string {
    const target = Math.max(0, Math.min(this.#at + steps, this.#frames.length - 1));
    if (target === this.#at && steps !== 0) return atTheEnd;
    this.#at = target;
    return this.#place(target);
  }

  #list(around: number | undefined): string {
    const frame = this.#frames[this.#at];
    if (!frame) return this.#place(this.#at);
    const middle = around ?? frame.line;
    const first = Math.max(1, middle - LISTED_LINES);
    const listed = sourceLines(frame.file)
      .slice(first - 1, middle + LISTED_LINES)
      .map((text, offset) => {
        const line = first + offset;
        return `${String(line).padStart(4)} ${line === frame.line ? '->' : '  '} ${bounded(text, LONGEST_LINE)}`;
      });
    return listed.join('\n') || `The file has no line ${middle}.`;
  }

  #locals(): string {
    const scope = this.#scope();
    const lines = Object.keys(this.#frames[this.#at]?.locals ?? {}).map(
      (name) => `${name} = ${show(Reflect.get(scope, name), LONGEST_LINE)}`,
    );
    return lines.join('\n') || 'This frame has no variables.';
  }

  #scope(): object {
    const frame = this.#frames[this.#at];
    const scope =
      this.#scopes.get(this.#at) ??
      Object.assign(Object.create(null), { $error: this.#thrown }, frame?.enclosing, frame?.locals);
    // The evaluator reads its own.
    delete scope.arguments;
    this.#scopes.set(this.#at, scope);
    return scope;
  }

  #evaluate(expression: string, inDepth: boolean): string {
    try {
      const value = evaluatorOf().call(this.#frames[this.#at]?.self, this.#scope(), expression);
      return inDepth ? bounded(inspect(value, { depth: 8 }), LONGEST_VALUE) : show(value);
    } catch (error) {
      return `*** ${show(error)}`;
    }
  }
}
