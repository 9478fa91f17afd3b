/** The report that people read, laid out as SymPy's. This file decides when each thing is printed. */
import { Reporter, type RunEvent } from '../../model/events.js';
import type { FileResult, RunInfo, RunningTest } from '../../model/results.js';
import { OPTION_TABLE } from '../../options/table.js';
import { frameText, shownPath } from '../describe.js';
import { oneLine } from '../safe-text.js';
import { type ClosingOptions, writeClosing } from './closing.js';
import { writeFileLine } from './file-line.js';
import { writeHeader } from './header.js';
import { liveLine } from './live-line.js';
import { COLORS, type OutputStream, Screen } from './screen.js';

export interface PyTestReporterOptions {
  /** One line for each test. */
  verbose?: boolean;
  tb?: 'short' | 'long' | 'no';
  /** False never colours, whatever else is set. */
  colors?: boolean;
  /** Colours a stream that is not a terminal too. */
  forceColors?: boolean;
  /** The `a/b` to show in the header, in place of the run's own. */
  split?: string | undefined;
  /** How many of the slowest tests to list; 0 lists all. */
  durations?: number | undefined;
  /** In seconds. */
  slowThreshold?: number;
  /** In seconds. */
  fastThreshold?: number;
  /** False when something else writes to the terminal: there is then no live line, and no write waits. */
  live?: boolean;
  /** Standard output by default. */
  stream?: OutputStream;
}

/** File lines that follow each other faster than this go out in one write. */
const FLUSH_INTERVAL_MS = 50;

function wantsColor(options: PyTestReporterOptions, stream: OutputStream): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (options.colors === false) return false;
  if (options.forceColors) return true;
  if (NO_COLOR) return false;
  if (FORCE_COLOR) return FORCE_COLOR !== '0' && FORCE_COLOR !== 'false';
  return stream.isTTY === true && TERM !== 'dumb';
}

export class PyTestReporter extends Reporter {
  readonly #options: PyTestReporterOptions;
  readonly #screen: Screen;
  #run: RunInfo | undefined;
  /** Piped output is in file order: here are the files whose turn has not passed, with their results. */
  #waiting = new Map<string, FileResult[]>();
  #flushedAt = 0;

  constructor(options: PyTestReporterOptions = {}) {
    super();
    const stream = options.stream ?? process.stdout;
    this.#options = options;
    this.#screen = new Screen(stream, wantsColor(options, stream));
  }

  /** Prints text in a colour such as `red`. With `align` set to `right`, it ends at column `width`. */
  write(text: string, color = '', align: 'left' | 'right' = 'left', width?: number): void {
    const known = COLORS.find((name) => name === color.toLowerCase());
    if (align === 'right') this.#screen.right(text, known, width);
    else this.#screen.write(text, known);
    this.#screen.flush();
  }

  override onEvent(event: RunEvent): void {
    if (event.type === 'test-finished') return;
    this.#print(event);
    const now = performance.now();
    // What is held back goes out with the next progress event at the latest.
    const canWait = event.type === 'file-finished' && this.#options.live !== false;
    if (canWait && now - this.#flushedAt < FLUSH_INTERVAL_MS) return;
    this.#flushedAt = now;
    this.#screen.flush();
  }

  #print(event: Exclude<RunEvent, { type: 'test-finished' }>): void {
    const screen = this.#screen;
    const live = screen.isTerminal && this.#options.live !== false && process.env.TERM !== 'dumb';
    switch (event.type) {
      case 'run-started':
        this.#run = event.run;
        this.#waiting = new Map(screen.isTerminal ? [] : event.run.files.map((file) => [file, []]));
        writeHeader(screen, event.run, this.#options.split);
        break;
      case 'progress':
        if (live && this.#run) screen.setLiveLine(liveLine(event, this.#run.files.length, screen.width));
        break;
      case 'still-running':
        if (!live) this.#writeStillRunning(event.test);
        break;
      case 'output':
        screen.write(event.text);
        break;
      case 'notice':
        screen.endLine();
        if (event.level === 'warning') screen.line(`warning: ${event.message}`, 'yellow');
        else screen.line(event.message);
        break;
      case 'file-finished':
        if (!this.#waiting.get(event.file.file)?.push(event.file)) this.#writeFile(event.file);
        this.#release(false);
        break;
      case 'run-finished':
        screen.setLiveLine('');
        this.#release(true);
        writeClosing(screen, event.result, this.#closingOptions());
        this.#run = undefined;
        break;
    }
  }

  /** Prints the files whose turn has come. A run that has ended steps over those it never reached. */
  #release(ended: boolean): void {
    for (const [file, results] of this.#waiting) {
      if (results.length === 0 && !ended) return;
      this.#waiting.delete(file);
      for (const result of results) this.#writeFile(result);
    }
  }

  #writeStillRunning({ id, elapsedMs, frames = [] }: RunningTest): void {
    const root = this.#run?.root ?? '';
    const inTestFile = frames.findLast((frame) => id.startsWith(`${shownPath(root, frame.file)}::`));
    this.#screen.endLine();
    this.#screen.line(`still running after ${Math.round(elapsedMs / 1000)} s: ${oneLine(id)}`, 'yellow');
    for (const frame of new Set([frames[0], inTestFile]))
      if (frame) this.#screen.line(`    ${oneLine(frameText(frame, root))}`);
  }

  #writeFile(file: FileResult): void {
    const verbose = this.#options.verbose ?? false;
    const { failOnTimeout = true, failOnFlaky = false } = this.#run ?? {};
    writeFileLine(this.#screen, file, { verbose, failOnTimeout, failOnFlaky });
  }

  #closingOptions(): ClosingOptions {
    const {
      tb = OPTION_TABLE.tb.default,
      slowThreshold = OPTION_TABLE.slowThreshold.default,
      fastThreshold = OPTION_TABLE.fastThreshold.default,
      durations,
      verbose = false,
    } = this.#options;
    return { verbose, tb, slowThreshold, fastThreshold, durations };
  }
}
