/**
 * Says when something on disk may have changed; what did change is found by comparing scans. It
 * watches folders, not files, because editors save by renaming a new file over the old one, and
 * each folder by itself, because Node's recursive watch cannot leave out node_modules.
 */
import { type FSWatcher, watch } from 'node:fs';
import path from 'node:path';
import { codeOfError, messageOf } from '../../support/errors.js';

/** A save, or a checkout, is a burst of events. This much quiet ends one. */
const QUIET_MS = 80;
/** A burst that never ends must not hold back the run for longer than this. */
const LONGEST_BURST_MS = 1000;
const POLL_MS = 1000;
const GONE_OR_CLOSED = new Set(['ENOENT', 'ENOTDIR', 'EACCES', 'EPERM']);

export class FolderWatcher {
  readonly #matters: (file: string) => boolean;
  readonly #notice: (message: string) => void;
  #watchers: FSWatcher[] = [];
  #poller: NodeJS.Timeout | undefined;
  #quiet: NodeJS.Timeout | undefined;
  #burstStartMs: number | undefined;
  #changed = false;
  #wake: (() => void) | undefined;

  /** `matters` picks the files whose content is of interest. Any name that comes or goes is. */
  constructor(matters: (file: string) => boolean, notice: (message: string) => void) {
    this.#matters = matters;
    this.#notice = notice;
  }

  /** Watches just these from now on. All are opened anew, since a folder may have been replaced. */
  follow(folders: Iterable<string>): void {
    if (this.#poller) return;
    const old = this.#watchers.splice(0);
    try {
      for (const folder of new Set(folders)) this.#open(folder);
    } catch (error) {
      this.#notice(`Looking for changes once a second, because the system cannot watch: ${messageOf(error)}`);
      this.#poller = setInterval(() => this.#signal(), POLL_MS);
      old.push(...this.#watchers.splice(0));
    }
    for (const watcher of old) watcher.close();
  }

  /** Resolves once a burst has ended since the last call, or when `signal` aborts. */
  async next(signal: AbortSignal): Promise<void> {
    if (!this.#changed && !signal.aborted) {
      const wake = () => this.#wake?.();
      signal.addEventListener('abort', wake);
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
      signal.removeEventListener('abort', wake);
    }
    this.#changed = false;
  }

  close(): void {
    clearTimeout(this.#quiet);
    clearInterval(this.#poller);
    for (const watcher of this.#watchers) watcher.close();
  }

  #open(folder: string): void {
    try {
      const watcher = watch(folder, (event, name) => {
        if (event === 'rename' || !name || this.#matters(path.join(folder, name))) this.#extendBurst();
      });
      // Windows reports the removal of a watched folder as an error.
      this.#watchers.push(watcher.on('error', () => this.#extendBurst()));
    } catch (error) {
      if (!GONE_OR_CLOSED.has(codeOfError(error) ?? '')) throw error;
    }
  }

  #extendBurst(): void {
    this.#burstStartMs ??= performance.now();
    if (performance.now() - this.#burstStartMs > LONGEST_BURST_MS) return;
    clearTimeout(this.#quiet);
    this.#quiet = setTimeout(() => this.#signal(), QUIET_MS);
  }

  #signal(): void {
    this.#burstStartMs = undefined;
    this.#changed = true;
    this.#wake?.();
  }
}
