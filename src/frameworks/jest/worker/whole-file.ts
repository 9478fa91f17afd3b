/**
 * A file under a runner that we cannot hold, such as one for a linter. It tells of its tests only once
 * it has run them all, so the whole run counts as the loading of the file.
 */
import { stripVTControlCharacters } from 'node:util';
import type { CollectedTest } from '../../../model/protocol.js';
import type { Runtime } from '../../../worker/runtime.js';
import type { Entry, Scoreboard } from '../../../worker/scoreboard.js';
import { type FileReport, failureOf } from './circus.js';
import type { FileInProject, JestFile } from './jest-file.js';

type Result = FileReport['testResults'][number];

export class WholeFile implements JestFile<Result> {
  #report: FileReport = { testResults: [] };

  constructor(
    private readonly runtime: Runtime,
    private readonly file: FileInProject,
  ) {}

  async load(): Promise<{ handle: Result; test: CollectedTest }[]> {
    const { stepper, settings } = this.runtime;
    stepper.current?.setLimit(settings.limitMs && Math.max(settings.limitMs, settings.loadLimitMs));
    this.#report = await this.file.start({ enter() {} });
    const { testResults, testExecError } = this.#report;
    if (testResults.length === 0 && testExecError) throw testExecError;
    return testResults.map((handle) => ({
      handle,
      test: {
        titles: [...handle.ancestorTitles, handle.title],
        line: handle.location?.line ?? 1,
        skip: ['passed', 'failed'].includes(handle.status) ? undefined : '',
      },
    }));
  }

  async run(board: Scoreboard<unknown>, entries: Entry<Result>[]): Promise<void> {
    for (const entry of entries) {
      const { status, failureMessages, duration } = entry.test;
      const message = stripVTControlCharacters(failureMessages[0] ?? '');
      // The times are Jest's, so the entry is marked as ended before it has its outcome.
      Object.assign(entry, { ended: true, durationMs: duration ?? 0, cpuMs: duration ?? 0 });
      board.note(entry, status === 'passed' ? { kind: 'passed' } : failureOf({ message }));
    }
  }

  async end(): Promise<void> {
    if (this.#report.testExecError) throw this.#report.testExecError;
  }
}
