/** One entry of the closing report: what went wrong, where, what was printed, and how to see it again. */
import path from 'node:path';
import type { Frame, Mismatch, Thrown } from '../../model/outcome.js';
import type { TestResult } from '../../model/results.js';
import { sliceWhole } from '../../support/cut.js';
import { plural } from '../../support/plural.js';
import { frameText, headlineOf, indented, passagesOf, timeoutText } from '../describe.js';
import { oneLine, runnable, spellOut } from '../safe-text.js';
import { writeDiff } from './diff.js';
import { Excerpts } from './excerpt.js';
import type { Color, Pen } from './screen.js';
import { stackRows } from './stack.js';

const THIRD_PARTY = /[\\/](node_modules|site-packages|dist-packages)[\\/]/;
/** Where the message of Node's `assert` starts a diff of its own, which ours replaces. */
const NODE_DIFF = /\n\+ actual - expected.*/s;
/** Jest's `expect` shows both sides in its message, and knows more about them than their text tells. */
const SHOWS_BOTH_SIDES = /^(- Expected|Received: )/m;
const COLOR_OF_ROLE = { source: undefined, expected: 'green', actual: 'red', diff: undefined } as const;

/** The head and tail of a text that has too many lines or characters. */
function shortened(text: string, mostLines: number): string {
  const note = (what: string): string => `... ${what} left out ...`;
  const lines = text.split('\n');
  const half = mostLines >> 1;
  const kept =
    lines.length > mostLines + 1
      ? [...lines.slice(0, half), note(`${lines.length - 2 * half} lines`), ...lines.slice(-half)].join('\n')
      : text;
  const end = half * 100;
  if (kept.length <= 2 * end + 100) return kept;
  return `${sliceWhole(kept, 0, end)}\n${note(`${text.length - 2 * end} characters`)}\n${sliceWhole(kept, kept.length - end)}`;
}

export class Details {
  readonly #screen: Pen;
  readonly #root: string;
  readonly #long: boolean;
  readonly #excerpts = new Excerpts();

  constructor(screen: Pen, root: string, long: boolean) {
    this.#screen = screen;
    this.#root = root;
    this.#long = long;
  }

  write(test: TestResult): void {
    const screen = this.#screen;
    this.#outcome(test);
    if (test.output) {
      screen.gap();
      screen.line('Captured output:', 'cyan');
      this.#text(indented(test.output));
    }
    this.#replays(test);
  }

  #replays({ replay, ranAfter }: TestResult): void {
    const screen = this.#screen;
    if (replay) {
      screen.gap();
      screen.write('Replay: ', 'cyan');
      screen.line(runnable(replay));
    }
    if (!ranAfter) return;
    const earlier = ranAfter.files.length > 0 ? `the ${plural(ranAfter.files.length, 'file')}` : 'what ran';
    screen.write(`If it passes alone, replay ${earlier} before it too: `, 'cyan');
    screen.line(runnable(ranAfter.replay));
  }

  get #mostLines(): number {
    return this.#long ? 4000 : 100;
  }

  #text(text: string, color?: Color): void {
    this.#screen.line(shortened(text, this.#mostLines), color);
  }

  #outcome(test: TestResult): void {
    const { outcome } = test;
    const screen = this.#screen;
    const declared: Frame = { file: path.join(this.#root, test.file), line: test.line };
    if (outcome.kind === 'failed') this.#thrown(outcome.error, declared);
    else if (outcome.kind === 'errored') {
      this.#text(outcome.reason, 'red');
      if (outcome.error) this.#thrown(outcome.error, declared);
      else if (test.id !== test.file) this.#stack([], declared);
    } else if (outcome.kind === 'timed-out') {
      this.#text(`${timeoutText(outcome)}${outcome.frames.length > 0 ? ', stuck here:' : '.'}`, 'red');
      this.#stack(outcome.frames, declared);
    } else if (outcome.kind === 'mismatched') {
      for (const [index, mismatch] of outcome.mismatches.entries()) {
        if (index > 0) screen.gap();
        this.#mismatch(mismatch, test);
      }
    }
  }

  #mismatch(mismatch: Mismatch, test: TestResult): void {
    this.#screen.line(oneLine(`File "${test.file}", line ${mismatch.line}, in ${test.name}`), 'cyan');
    for (const { role, label, body } of passagesOf(mismatch, this.#mostLines * 45)) {
      this.#screen.line(label);
      if (body) this.#text(indented(spellOut(body)), COLOR_OF_ROLE[role]);
    }
    if (mismatch.note) this.#text(mismatch.note, 'yellow');
    if (!mismatch.error) return;
    this.#screen.line('Exception raised:');
    for (let error: Thrown | undefined = mismatch.error; error; error = error.cause) {
      this.#text(indented(`${error === mismatch.error ? '' : 'Caused by '}${headlineOf(error)}`), 'red');
      this.#frames(error.frames, [], '      ');
    }
  }

  #thrown(error: Thrown, declared: Frame, lead = ''): void {
    const { expected, actual } = error;
    // A message that is cut may lose the very place where its sides differ.
    const tellsAll =
      SHOWS_BOTH_SIDES.test(error.message) && shortened(error.message, this.#mostLines) === error.message;
    const compared = expected !== undefined && actual !== undefined && !tellsAll;
    const headline = headlineOf(error);
    this.#text(
      lead + (compared && expected !== actual ? headline.replace(NODE_DIFF, '') : headline).trimEnd(),
      'red',
    );
    if (compared) {
      this.#screen.gap();
      writeDiff(this.#screen, expected, actual, this.#long);
    }
    if (!lead || error.frames.length > 0) this.#stack(error.frames, declared);
    if (error.cause) {
      this.#screen.gap();
      this.#thrown(error.cause, declared, 'Caused by ');
    }
  }

  /** With no frames, the place where the test is declared is the best there is. */
  #stack(frames: Frame[], declared: Frame): void {
    const all = frames.length > 0 || declared.line < 1 ? frames : [declared];
    const innermostOwn =
      all.find((frame) => !THIRD_PARTY.test(frame.file.slice(this.#root.length))) ?? all[0];
    // The outermost, because it tells which of the test's lines called a helper that failed.
    const inTestFile = all.findLast((frame) => frame.file === declared.file);
    this.#screen.gap();
    this.#frames(
      all,
      this.#long ? all : [innermostOwn, inTestFile].filter((frame) => frame !== undefined),
      '',
    );
  }

  #frames(frames: Frame[], withSource: Frame[], indent: string): void {
    const screen = this.#screen;
    for (const row of stackRows(frames, this.#long, withSource)) {
      if (typeof row === 'string') screen.line(indent + row, 'dim');
      else if (withSource.includes(row) && this.#excerpts.has(row)) {
        screen.line(indent + oneLine(frameText(row, this.#root)), 'cyan');
        this.#excerpts.write(screen, row, this.#long ? 5 : 2);
      } else screen.line(indent + oneLine(frameText(row, this.#root)));
    }
  }
}
