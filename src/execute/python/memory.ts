/** Watches a process's memory from outside, because a Python thread does not run while native code does. */
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';

async function residentKb(pid: number, hasProc: boolean): Promise<number> {
  if (hasProc) return Number(/^VmRSS:\s*(\d+)/m.exec(await readFile(`/proc/${pid}/status`, 'utf8'))?.[1]);
  const run = promisify(execFile);
  if (process.platform !== 'win32')
    return Number((await run('ps', ['-o', 'rss=', '-p', String(pid)])).stdout);
  const { stdout } = await run('tasklist', ['/nh', '/fo', 'csv', '/fi', `PID eq ${pid}`]);
  return Number(stdout.split('","').at(-1)?.replace(/\D/g, ''));
}

/** Calls `onExcess` once if the process holds more than the limit. Returns a function that stops watching. */
export function watchMemory(pid: number, limitMb: number, onExcess: () => void): () => void {
  const hasProc = existsSync('/proc/self/status');
  let watching = true;
  const timer = setTimeout(
    async () => {
      const kb = await residentKb(pid, hasProc).catch(() => 0);
      if (!watching) return;
      if (kb > limitMb * 1024) onExcess();
      else timer.refresh();
    },
    hasProc ? 20 : 250,
  );
  return () => {
    watching = false;
    clearTimeout(timer);
  };
}
