/** The report of `--list`: ids on standard output, one a line, and all else on standard error. */
import type { Reporter } from '../model/events.js';
import { failsRun } from '../model/outcome.js';
import { explain } from './describe.js';
import { oneLine, printable, withoutCommands } from './safe-text.js';

function complain(text: string): void {
  process.stderr.write(withoutCommands(`${printable(text)}\n`));
}

export function idListReporter(): Reporter {
  return {
    onEvent(event) {
      if (event.type === 'notice')
        complain(event.level === 'warning' ? `warning: ${event.message}` : event.message);
      if (event.type !== 'run-finished') return;
      const ids: string[] = [];
      for (const { id, file, code, outcome } of event.result.tests) {
        const failed = failsRun(code, true);
        if (failed) complain(`${oneLine(id)}: ${explain(outcome)}`);
        if (!failed || id !== file) ids.push(`${oneLine(id)}\n`);
      }
      if (ids.length > 0) process.stdout.write(withoutCommands(ids.join('')));
    },
  };
}
