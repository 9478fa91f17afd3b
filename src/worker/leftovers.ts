/** What a file can leave behind in a reused worker. */
import { cwd, now, setImmediate, setTimeout } from './originals.js';
import type { Origin, Stepper } from './steps.js';
import { describeThrown } from './thrown.js';

/** How long a file's end waits for its timers, any of which may still throw. */
const LINGER_MS = 500;
/** How long a worker's end waits for the rest. */
const LATE_WORK_MS = 5_000;

const GLOBALS = [
  'Date',
  'JSON',
  'Promise',
  'console',
  'performance',
  'setTimeout',
  'clearTimeout',
  'setInterval',
  'clearInterval',
  'setImmediate',
  'queueMicrotask',
];
const MEMBERS = [
  ['Date', 'now'],
  ['JSON', 'stringify'],
  ['JSON', 'parse'],
  ['Math', 'random'],
  ['console', 'log'],
  ['console', 'warn'],
  ['console', 'error'],
  ['process', 'exit'],
  ['process', 'hrtime'],
  ['process', 'nextTick'],
] as const;

function replaceables(): unknown[] {
  const globals = globalThis as unknown as Record<string, Record<string, unknown> | undefined>;
  return [
    ...GLOBALS.map((name) => globals[name]),
    ...MEMBERS.map(([owner, name]) => globals[owner]?.[name]),
    process.stdout.write,
    process.stderr.write,
    process.listeners('uncaughtException')[0],
    process.listeners('unhandledRejection')[0],
  ];
}

/** Returns a check of whether the built-ins that tests like to replace, and the folder, are still as now. */
export function watchBuiltIns(): () => boolean {
  const before = replaceables();
  const folder = cwd();
  return () => {
    try {
      return cwd() === folder && replaceables().every((value, index) => value === before[index]);
    } catch {
      return false;
    }
  };
}

export function pendingWork(): number {
  return process.getActiveResourcesInfo().filter((kind) => /^(Timeout|FSReq|CloseReq)/.test(kind)).length;
}

/** Also what may take long, but not what only listens: a server is seldom about to throw. */
function lastingWork(): number {
  return process.getActiveResourcesInfo().filter((kind) => /^(Timeout|Process)|Req/.test(kind)).length;
}

/** Ends in an immediate, by when its own timer is no longer counted as pending. */
const pause = (ms: number) => new Promise((resolve) => setTimeout(() => setImmediate(resolve), ms));

/** Resolves to whether `count` came down to `baseline` in time. */
async function settles(count: () => number, baseline: number, limitMs: number): Promise<boolean> {
  for (const end = now() + limitMs; count() > baseline; await pause(5)) if (now() >= end) return false;
  return true;
}

/** Waits, briefly, until no more work is pending than `baseline`. */
export async function linger(baseline: number): Promise<void> {
  await settles(pendingWork, baseline, LINGER_MS);
}

/** The timers, requests and child processes that outlast their file. Any of them may still throw. */
export class LateWork {
  readonly #files = new Set<string>();
  #baseline = 0;
  #lastCount = 0;

  constructor(
    private readonly stepper: Stepper,
    private readonly loadLimitMs: number,
  ) {}

  /** What is pending now is the set-up's, and is not waited for. */
  start(): void {
    this.#baseline = this.#lastCount = lastingWork();
  }

  /** Books to `file` what has been added since the last call. */
  blame(file: string): void {
    const count = lastingWork();
    if (count <= this.#baseline) this.#files.clear();
    else if (count > this.#lastCount) this.#files.add(file);
    this.#lastCount = count;
  }

  /** Waits for it, and names the files if it does not end. */
  async awaitEnd(origin: Origin): Promise<void> {
    if (this.#files.size === 0) return;
    const limitMs = this.loadLimitMs && this.loadLimitMs + LATE_WORK_MS;
    const end = await this.stepper.run({ origin, limitMs, during: 'what the files left running' }, () =>
      settles(lastingWork, this.#baseline, LATE_WORK_MS),
    );
    if (end.kind === 'threw')
      origin.onLateFault({
        kind: 'errored',
        reason: 'an error came after it had ended',
        error: describeThrown(end.thrown),
      });
    else if (end.kind === 'errored') origin.onLateFault(end);
    else if (end.kind !== 'returned' || !end.value) {
      const what = `a timer, a request or a process was still running ${LATE_WORK_MS / 1000} s after the last test, and was ended`;
      this.stepper.channel.send({ type: 'notice', message: `${[...this.#files].join(', ')}: ${what}` });
    }
  }
}
