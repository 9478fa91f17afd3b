/** What a file can leave behind in a reused worker. */
import { cwd, now, setImmediate, setTimeout } from './originals.js';

/** How long a file's end waits for its timers, any of which may still throw. */
const LINGER_MS = 500;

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

/** Ends in an immediate, by when its own timer is no longer counted as pending. */
const pause = (ms: number) => new Promise((resolve) => setTimeout(() => setImmediate(resolve), ms));

/** Waits, briefly, until no more work is pending than `baseline`. */
export async function linger(baseline: number): Promise<void> {
  const end = now() + LINGER_MS;
  while (pendingWork() > baseline && now() < end) await pause(5);
}
