/** Failures as GitHub Actions annotations, which show at their line in a pull request. */

import path from 'node:path';
import type { Reporter } from '../model/events.js';
import type { TestResult } from '../model/results.js';
import { cutMiddle } from '../support/cut.js';
import { gathered } from '../support/gathered.js';
import { plural } from '../support/plural.js';
import { evidenceOf, flakyText, framesOf, mismatchText, pathInRepository } from './describe.js';
import { failureOf, hiddenFailureOf, type ShownRun, unfinishedOf } from './ending.js';
import { oneLine, printable, runnable, withoutCommands } from './safe-text.js';

/** GitHub drops, without a word, a step's annotations past the tenth of each level. */
const MOST_ANNOTATIONS = 10;
/** Its runner keeps 4,096 characters. The rest is room for the note of a cut. */
const LONGEST_MESSAGE = 4040;
const LONGEST_TITLE = 220;
const LONGEST_SIDE = 900;

type Level = 'error' | 'warning' | 'notice';

interface Annotation {
  test: TestResult;
  line: number;
  /** Made only for the few that are shown. */
  message(): string;
}

const harmless = (text: string): string => withoutCommands(printable(text));
const escapeData = (text: string): string => text.replace(/[%\n]/g, encodeURIComponent);
const escapeProperty = (text: string): string =>
  escapeData(harmless(oneLine(text))).replace(/[:,]/g, encodeURIComponent);

/** The replay command is of use only whole, so the text gives way to it. */
function command(level: Level, properties: string, text: string, replay?: string): string {
  const tail =
    replay && replay.length < LONGEST_MESSAGE / 2 ? harmless(`\n\nReplay: ${runnable(replay)}`) : '';
  const message = withoutCommands(cutMiddle(harmless(text).trimEnd(), LONGEST_MESSAGE - tail.length));
  return `::${level} ${properties}::${escapeData(message + tail)}\n`;
}

function annotationsOf(test: TestResult, root: string): Annotation[] {
  const { outcome, diagnosis } = test;
  if (outcome.kind === 'mismatched')
    return outcome.mismatches.map((each) => ({
      test,
      line: each.line,
      message: () => mismatchText(each, LONGEST_SIDE),
    }));
  const file = path.join(root, test.file);
  const line = framesOf(outcome).find((frame) => frame.file === file)?.line ?? test.line;
  return [
    { test, line, message: () => `${evidenceOf(outcome, 3 * LONGEST_SIDE)}\n\n${diagnosis?.summary ?? ''}` },
  ];
}

/** Every file's first comes before any file's second. */
function fairlyOrdered(annotations: Annotation[]): Annotation[] {
  const ranked = gathered(annotations, ({ test }) => test.file).flatMap((ofFile) =>
    ofFile.map((annotation, rank) => ({ annotation, rank })),
  );
  return ranked.sort((a, b) => a.rank - b.rank).map(({ annotation }) => annotation);
}

export function formatAnnotations(run: ShownRun, workspace: string): string {
  const { root, tests, kind } = run;
  const placed = (level: Level, { test, line, message }: Annotation): string => {
    const file = escapeProperty(pathInRepository(workspace, root, test.file));
    const title = escapeProperty(cutMiddle(test.id, LONGEST_TITLE));
    return command(level, `file=${file},line=${Math.max(line, 1)},title=${title}`, message(), test.replay);
  };
  const failures = [...unfinishedOf(run), ...tests.flatMap((test) => failureOf(test, run) ?? [])];
  const errors = fairlyOrdered(failures.flatMap((test) => annotationsOf(test, root)));
  const flaky = tests
    .filter((test) => test.flaky && !failureOf(test, run))
    .map((test) => ({ test, line: test.line, message: () => `Flaky: ${flakyText(test)}` }));
  const commands = [
    ...errors.slice(0, MOST_ANNOTATIONS).map((each) => placed('error', each)),
    ...fairlyOrdered(flaky)
      .slice(0, MOST_ANNOTATIONS)
      .map((each) => placed('warning', each)),
  ];
  const unshown = errors.slice(MOST_ANNOTATIONS);
  if (unshown.length > 0) {
    const files = [...new Set(unshown.map(({ test }) => test.file))].join(', ');
    commands.push(
      command(
        'notice',
        `title=cas-${kind}`,
        `The log has ${plural(unshown.length, 'more failure')}, in ${files}`,
      ),
    );
  }
  const hidden = errors.length === 0 && hiddenFailureOf(run);
  if (hidden) commands.push(command('error', `title=cas-${kind}`, hidden));
  return commands.join('');
}

export function githubReporter(workspace: string): Reporter {
  return {
    onEvent(event) {
      const text = event.type === 'run-finished' && formatAnnotations(event.result, workspace);
      if (text) process.stdout.write(text);
    },
  };
}
