/** `--watch`: a run, and then one as under `--changed` each time that the project changes. */
import path from 'node:path';
import { isSource } from '../../discover/patterns.js';
import { NodeChild } from '../../execute/node/child.js';
import { partsOf } from '../../model/executed.js';
import type { RunResult } from '../../model/results.js';
import type { Options } from '../../options/table.js';
import { type ChangeRecord, emptyRecord, readChangeRecord } from '../../store/change-record.js';
import { UsageError } from '../../support/errors.js';
import { relativePath } from '../../support/files.js';
import { listed } from '../../support/listed.js';
import { Disk, isLitter } from '../changed/disk.js';
import { changesBetween, otherFiles, projectFolders, trackedFiles } from '../changed/tree.js';
import { runRepeatedly } from '../rerun.js';
import type { Caller } from '../run.js';
import { FolderWatcher } from './folder-watcher.js';

const MOST_NAMED = 3;

class WatchLoop {
  readonly #folders: FolderWatcher;
  #record: ChangeRecord = emptyRecord();
  /** The digest of each file that may matter, when it was last looked at. */
  #seen = new Map<string, string>();
  #stamps = emptyRecord().stamps;
  /** A worker that has started while the user was typing. It has loaded nothing of the project. */
  #spare: NodeChild | undefined;
  #result: RunResult | undefined;
  #refusal: UsageError | undefined;

  constructor(
    private readonly options: Options,
    private readonly caller: Caller,
  ) {
    this.#folders = new FolderWatcher((file) => !isLitter(file), this.#notice);
  }

  async untilAborted(): Promise<RunResult> {
    const { signal } = this.caller.control;
    try {
      this.#look();
      await this.#runUntilSettled(this.options.changed);
      while (!signal.aborted) {
        await this.#folders.next(signal);
        const changed = signal.aborted ? [] : this.#look();
        if (changed.length === 0) continue;
        this.#announce(changed);
        await this.#runUntilSettled(true);
      }
    } finally {
      this.#folders.close();
      this.#spare?.discard();
    }
    if (this.#result) return this.#result;
    throw this.#refusal ?? new UsageError('Watching ended before any test had run.');
  }

  readonly #notice = (message: string): void => this.caller.emit({ type: 'notice', level: 'info', message });

  #announce(changed: string[]): void {
    const { root, config } = this.options;
    this.#notice(`Changed: ${listed(changed, MOST_NAMED)}.`);
    if (config && changed.includes(relativePath(root, config)))
      this.#notice(`${relativePath(root, config)} has changed. Start again to use its new options.`);
  }

  /** A change made during a run starts another, unless the tests seem to make it themselves. */
  async #runUntilSettled(onlyChanged: boolean): Promise<void> {
    const { signal } = this.caller.control;
    for (let earlier: string[] = []; ; ) {
      await this.#run(onlyChanged || earlier.length > 0);
      if (signal.aborted) return;
      const read = readChangeRecord(this.options);
      if (typeof read !== 'string') this.#record = read;
      const changed = this.#look().filter((file) => !this.#record.written.includes(file));
      if (changed.every((file) => !isSource(file) && earlier.includes(file))) break;
      this.#announce(changed);
      earlier = changed;
    }
    if (this.options.subprocess && this.#result?.files.some((file) => !file.endsWith('.py')) !== false)
      this.#spare ??= new NodeChild();
    this.#notice('Watching for changes. Press Ctrl-C to stop.');
  }

  async #run(changed: boolean): Promise<void> {
    const takeSpare = () => {
      const taken = this.#spare ?? this.caller.takeSpare?.();
      this.#spare = undefined;
      return taken;
    };
    try {
      this.#result = await runRepeatedly({ ...this.options, changed }, { ...this.caller, takeSpare });
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      this.#notice([error.message, error.hint ?? []].flat().join('\n'));
      // The last result no longer speaks for the project as it is.
      [this.#result, this.#refusal] = [undefined, error];
    }
  }

  /** Returns the files that differ from when it last looked. */
  #look(): string[] {
    const { root } = this.options;
    const disk = new Disk(root, this.#stamps);
    this.#stamps = disk.stamps;
    const read = [...this.#record.inputs.keys()]
      .map(partsOf)
      .flatMap(({ kind, subject }) => (kind === 'code' || kind === 'file' ? subject : []))
      .filter((file) => !/node_modules\/|-packages\//.test(file));
    // Watching starts before the scan, so that no change falls between the two.
    const folders = Array.from(projectFolders(root), ({ folder }) => folder);
    this.#folders.follow([...folders, ...read.map((file) => path.dirname(disk.absolute(file)))]);
    const present = new Set(trackedFiles(root));
    for (const file of otherFiles(root, present)) present.add(file);
    const before = this.#seen;
    this.#seen = new Map([...present, ...read].map((file) => [file, disk.file(file)]));
    // A file elsewhere is not new just because a test has now been seen to read it.
    const isNews = (file: string) =>
      before.has(file) ? this.#seen.has(file) || disk.file(file) !== before.get(file) : present.has(file);
    return changesBetween(before, this.#seen)
      .map(({ file }) => file)
      .filter(isNews);
  }
}

/** Resolves with the last run's result once the caller's control ends it. If there is none, it throws the reason. */
export function watch(options: Options, caller: Caller): Promise<RunResult> {
  return new WatchLoop(options, caller).untilAborted();
}
