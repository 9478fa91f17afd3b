/** `--watch`: runs everything, then again and again the files that import what changed. */
import path from 'node:path';
import type { RunResult } from '../../model/results.js';
import type { FoundFile } from '../../model/selection.js';
import type { Options } from '../../options/table.js';
import { UsageError } from '../../support/errors.js';
import { relativePath } from '../../support/files.js';
import { FolderWatcher, sourceFolders } from './folder-watcher.js';
import { changesBetween, type ImportGraph, scanImports } from './import-graph.js';

export interface WatchHooks {
  discover(): Promise<FoundFile[]>;
  /** Runs the files on fresh workers. */
  run(files: FoundFile[]): Promise<RunResult>;
  notice(message: string): void;
  signal: AbortSignal;
}

const MOST_NAMED = 3;

function listed(files: string[]): string {
  const more = files.length - MOST_NAMED;
  return files.slice(0, MOST_NAMED).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

class WatchLoop {
  readonly #options: Options;
  readonly #hooks: WatchHooks;
  readonly #folders: FolderWatcher;
  #graph: ImportGraph | undefined;
  /** Files that a refused or shortened round did not get through. They join the next one. */
  #owed = new Set<string>();
  #result: RunResult | undefined;
  #refusal: UsageError | undefined;

  constructor(options: Options, hooks: WatchHooks) {
    this.#options = options;
    this.#hooks = hooks;
    this.#folders = new FolderWatcher((file) => this.#graph?.modules.has(file) ?? true, hooks.notice);
  }

  async untilAborted(): Promise<RunResult> {
    const { signal, notice } = this.#hooks;
    try {
      let ran = await this.#round('stamp');
      while (!signal.aborted) {
        if (ran) {
          // A test that writes the same text to a file it imports must not start itself for ever.
          ran = await this.#round('text');
          if (!ran && !signal.aborted) notice('Watching for changes. Press Ctrl-C to stop.');
        } else {
          await this.#folders.next(signal);
          ran = !signal.aborted && (await this.#round('stamp'));
        }
      }
    } finally {
      this.#folders.close();
    }
    if (this.#result) return this.#result;
    throw this.#refusal ?? new UsageError('Watching ended before any test had run.');
  }

  /** Looks for changes and runs what they affect. Returns whether the user was shown anything. */
  async #round(by: 'stamp' | 'text'): Promise<boolean> {
    try {
      const files = await this.#due(by);
      if (files.length === 0) return false;
      this.#refusal = undefined;
      this.#owed = new Set(files.map((file) => file.path));
      this.#result = await this.#hooks.run(files);
      if (!this.#result.stopped) this.#owed.clear();
      return true;
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      const isNews = error.message !== this.#refusal?.message;
      if (isNews) this.#hooks.notice([error.message, error.hint ?? []].flat().join('\n'));
      this.#refusal = error;
      return isNews;
    }
  }

  async #due(by: 'stamp' | 'text'): Promise<FoundFile[]> {
    const { root, config } = this.#options;
    const before = this.#graph;
    // Watching starts before the scan, so that no change falls between the two. Imports may lie outside the root.
    this.#folders.follow([...sourceFolders(root), ...[...(before?.modules.keys() ?? [])].map(path.dirname)]);
    const files = await this.#hooks.discover();
    this.#graph = scanImports(this.#options, files, before);
    if (!before) return files;

    const { changed, affected } = changesBetween(before, this.#graph, by);
    if (config && changed.includes(config)) {
      this.#hooks.notice(`${relativePath(root, config)} has changed. Start again to use its new options.`);
    }
    if (affected.length === 0 || this.#hooks.signal.aborted) return [];
    const due = new Set([...affected, ...this.#owed]);
    const chosen = files.filter((file) => due.has(file.path));
    const causes = changed.length > 0 ? changed.map((file) => relativePath(root, file)) : affected;
    this.#hooks.notice(`Changed: ${listed(causes)}. Running ${chosen.length} of ${files.length} files.`);
    return chosen;
  }
}

/** Resolves with the last round's result once `hooks.signal` aborts. If no round ran, it throws the reason. */
export function watch(options: Options, hooks: WatchHooks): Promise<RunResult> {
  return new WatchLoop(options, hooks).untilAborted();
}
