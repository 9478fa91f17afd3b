/** The commands under a failure. The one that repeats a worker's files can name hundreds of them. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import type { TestResult } from '../../model/results.js';
import { cacheDirOf, writeCacheFile } from '../../support/files.js';
import { plural } from '../../support/plural.js';
import { shownPath } from '../describe.js';
import { runnable } from '../safe-text.js';
import type { Screen } from './screen.js';

const LONGEST_PLAIN_COMMAND = 400;
/** When this many files fail, the order of the files is hardly the cause. */
const MOST_LONG_COMMANDS = 10;

export class Replays {
  readonly #screen: Screen;
  readonly #root: string;
  #longCommands = 0;

  constructor(screen: Screen, root: string) {
    this.#screen = screen;
    this.#root = root;
  }

  write({ replay, ranAfter }: TestResult): void {
    const screen = this.#screen;
    if (replay) {
      screen.gap();
      screen.write('Replay: ', 'cyan');
      screen.line(runnable(replay));
    }
    if (ranAfter && ranAfter.files.length > 0) {
      screen.write(
        `If it passes alone, replay the ${plural(ranAfter.files.length, 'file')} before it too: `,
        'cyan',
      );
      screen.line(this.#shown(ranAfter.replay));
    }
  }

  /** On a terminal a long command would push the failure out of sight. A log outlives the machine's files. */
  #shown(command: string): string {
    if (command.length <= LONGEST_PLAIN_COMMAND) return runnable(command);
    if (++this.#longCommands > MOST_LONG_COMMANDS) return 'see ranAfter in a --json report';
    return (this.#screen.isTerminal && this.#saved(command)) || runnable(command);
  }

  /** The command that runs the saved script, unless it could not be saved or would need quoting. */
  #saved(command: string): string | undefined {
    const folder = cacheDirOf(this.#root);
    const name = `replay-${this.#longCommands}.sh`;
    const script = shownPath(process.cwd(), path.join(folder, name));
    if (process.platform === 'win32' || /[^\w./-]/.test(script)) return undefined;
    writeCacheFile(folder, name, `${command}\n`);
    return existsSync(script) ? `sh ${script}` : undefined;
  }
}
