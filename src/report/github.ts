/** Failures as GitHub Actions annotations, which show at their line in a pull request. */
import path from 'node:path';
import type { Reporter } from '../model/events.js';
import { failsRun } from '../model/outcome.js';
import type { RunResult, TestResult } from '../model/results.js';
import { explain, framesOf, mismatchText, shownPath } from './describe.js';
import { oneLine, printable, withoutCommands } from './safe-text.js';

const LONGEST_MESSAGE = 4000;

const escapeData = (text: string): string => withoutCommands(text).replace(/[%\n]/g, encodeURIComponent);
const escapeProperty = (text: string): string =>
  escapeData(oneLine(text)).replace(/[:,]/g, encodeURIComponent);

function annotationsOf(test: TestResult, { root }: RunResult, workspace: string): string[] {
  const { outcome } = test;
  const file = path.join(root, test.file);
  const places =
    outcome.kind === 'mismatched'
      ? outcome.mismatches.map((mismatch) => ({ line: mismatch.line, message: mismatchText(mismatch) }))
      : [
          {
            line: framesOf(outcome).find((frame) => frame.file === file)?.line ?? test.line,
            message: explain(outcome),
          },
        ];
  // GitHub wants the path from the top of the repository, which may lie above the root.
  const fromWorkspace = shownPath(workspace, file);
  const shown = escapeProperty(path.isAbsolute(fromWorkspace) ? test.file : fromWorkspace);
  return places.map(({ line, message }) => {
    const text = [message.slice(0, LONGEST_MESSAGE).trimEnd(), test.replay && `Replay: ${test.replay}`];
    const properties = `file=${shown},line=${Math.max(line, 1)},title=${escapeProperty(test.id)}`;
    return `::error ${properties}::${escapeData(printable(text.filter(Boolean).join('\n\n')))}\n`;
  });
}

export function githubReporter(workspace: string): Reporter {
  return {
    onEvent(event) {
      if (event.type !== 'run-finished') return;
      const { result } = event;
      const failures = result.tests.filter((test) => failsRun(test.code, result.failOnTimeout));
      if (failures.length === 0) return;
      process.stdout.write(failures.flatMap((test) => annotationsOf(test, result, workspace)).join(''));
    },
  };
}
