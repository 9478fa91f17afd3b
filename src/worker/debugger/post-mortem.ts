/** `--pdb` for Node: after a failure, a prompt at the throw, over standard input and output. */
import { asWritten } from './as-written.js';
import { readLine } from './line-reader.js';
import { Prompt } from './prompt.js';
import { ThrowRecorder } from './recorder.js';

export interface PostMortem {
  /** Talks to the user until they go on. `title` names what failed. */
  inspect(thrown: unknown, title: string): void;
  /** Lets go of the variables recorded so far. */
  forget(): void;
}

/** Starts recording throws. Call it before users' code runs, which may replace `process.stdout.write`. */
export function startPostMortem(): PostMortem {
  const write = process.stdout.write.bind(process.stdout);
  const baseFolder = process.cwd();
  const recorder = new ThrowRecorder();
  let wanted = true;

  /** Returns whether the user wants a prompt at the next failure too. */
  function converse(prompt: Prompt): boolean {
    for (;;) {
      write('(cas-pdb) ');
      const line = readLine()?.trim();
      if (line === undefined) write('\n');
      if (line === undefined || /^(c|cont|continue)$/.test(line)) return true;
      if (/^(q|quit|exit)$/.test(line)) return false;
      if (line !== '') write(`${prompt.answer(line)}\n`);
    }
  }

  return {
    inspect(thrown, title) {
      if (!wanted) return;
      recorder.listen(false);
      const prompt = new Prompt(thrown, recorder.framesOf(thrown).map(asWritten), baseFolder);
      write(`\nDebugging ${title} (help lists the commands)\n${prompt.greeting()}\n`);
      wanted = converse(prompt);
      recorder.listen(wanted);
    },
    forget: () => recorder.forget(),
  };
}
