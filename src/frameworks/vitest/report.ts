/** Reads verdicts from the tasks of a run that Vitest has finished by itself. */
import path from 'node:path';
import type { PeerTest } from '../framework.js';
import { errorsOfSuites, type FileTask, projectTitle, type TaskError, testsIn } from './tasks.js';

function verdictsOfFile(task: FileTask, prefix: string[]): PeerTest[] {
  const file = path.normalize(task.filepath);
  const { borne, unborne } = errorsOfSuites(task);
  const rows = testsIn(task).map(({ test, titles }): PeerTest => {
    const state = borne.has(test) ? 'fail' : test.result?.state;
    const verdict = state === 'fail' ? 'failed' : state === 'pass' && !test.fails ? 'passed' : 'skipped';
    return { file, titles: [...prefix, ...titles], verdict, durationMs: test.result?.duration };
  });
  return unborne.length > 0 ? [...rows, { file, titles: [], verdict: 'failed' }] : rows;
}

export function verdictsOf(files: FileTask[], unhandled: TaskError[]): PeerTest[] {
  const isShared = (task: FileTask) =>
    files.some((other) => other !== task && other.filepath === task.filepath);
  const late = new Set(unhandled.map(({ VITEST_TEST_PATH: file }) => file && path.normalize(file)));
  return [
    ...files.flatMap((task) => verdictsOfFile(task, isShared(task) ? [projectTitle(task.projectName)] : [])),
    ...[...late].map((file): PeerTest => ({ file, titles: [], verdict: 'failed' })),
  ];
}
