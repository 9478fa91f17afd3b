/** Digests of files, folders and variables, as they were when first asked for. */
import { createHash, hash } from 'node:crypto';
import { closeSync, openSync, readdirSync, readSync, type Stats, statSync } from 'node:fs';
import path from 'node:path';
import { type Fact, partsOf } from '../../model/executed.js';
import type { Stamped } from '../../store/change-record.js';

export const ABSENT = 'absent';
/** Stands for a state that is not known, and so equals no digest. */
export const UNSURE = '';

/** A file that was changed this recently may change again with no new time, on a coarse file system. */
const SETTLES_MS = 2000;
/** The clock that stamps files lags behind the one that we read. */
const CLOCK_LAG_MS = 10;
/** A larger file counts as changed whenever its times do. */
const MOST_READ_BYTES = 64 << 20;
/** What running tests leaves in a folder. */
export const LEFT_BY_RUNS =
  /^(?:__pycache__|\.(?:cas-test-cache|pytest_cache|hypothesis|coverage(?:\..*)?))$/;

/** What editors, other tools and redirected output leave behind. */
const LITTER =
  /^\.#|^#.*#$|~$|\.(?:sw[a-p]|tmp|log|pyc|tsbuildinfo)$|^(?:\.DS_Store|\.eslintcache|\.git|4913)$/;

export const isLitter = (file: string): boolean =>
  [LITTER, LEFT_BY_RUNS].some((kind) => kind.test(path.basename(file)));

const chunk = Buffer.allocUnsafe(1 << 20);

export const digestOfText = (text: string): string => hash('sha1', text, 'base64').slice(0, 16);

function digestOfContent(file: string): string {
  const descriptor = openSync(file, 'r');
  try {
    const sum = createHash('sha1');
    for (let size = readSync(descriptor, chunk); size > 0; size = readSync(descriptor, chunk))
      sum.update(chunk.subarray(0, size));
    return sum.digest('base64').slice(0, 16);
  } finally {
    closeSync(descriptor);
  }
}

/** Paths are relative to the root. */
export class Disk {
  readonly stamps = new Map<string, Stamped>();
  readonly #since = Date.now();
  readonly #digests = new Map<string, string>();

  constructor(
    readonly root: string,
    private readonly earlier: ReadonlyMap<string, Stamped>,
  ) {}

  absolute(file: string): string {
    return path.resolve(this.root, file);
  }

  file(file: string): string {
    return this.#once(file, () => {
      const stats = this.#statsOf(file);
      if (!stats?.isFile()) return stats ? 'no file' : ABSENT;
      const stamp = `${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;
      if (stats.size > MOST_READ_BYTES) return stamp;
      const [known, knownStamp] = this.earlier.get(file) ?? [];
      const digest = (stamp === knownStamp && known) || digestOfContent(this.absolute(file));
      if (stats.ctimeMs < this.#since - SETTLES_MS) this.stamps.set(file, [digest, stamp]);
      return digest;
    });
  }

  /** The digest of what a fact is about. */
  input(input: Fact): string {
    const { kind, subject } = partsOf(input);
    if (kind === 'variable')
      return process.env[subject] === undefined ? ABSENT : digestOfText(process.env[subject]);
    if (kind !== 'folder') return this.file(subject);
    return this.#once(input, () => {
      if (!this.#statsOf(subject)?.isDirectory()) return ABSENT;
      const names = readdirSync(this.absolute(subject)).filter((name) => !isLitter(name));
      return digestOfText(names.sort().join('\0'));
    });
  }

  /** Whether the file was written, or put there, since this object was made. */
  wasTouched(file: string): boolean {
    const stats = this.#statsOf(file);
    if (!stats) return (this.#digests.get(file) ?? ABSENT) !== ABSENT;
    return stats.isFile() && stats.ctimeMs >= this.#since - CLOCK_LAG_MS;
  }

  #statsOf(file: string): Stats | undefined {
    try {
      return statSync(this.absolute(file), { throwIfNoEntry: false });
    } catch {
      return undefined; // A test would not get at it either.
    }
  }

  #once(key: string, compute: () => string): string {
    let digest = this.#digests.get(key);
    try {
      digest ??= compute();
    } catch {
      digest = 'unreadable';
    }
    this.#digests.set(key, digest);
    return digest;
  }
}
