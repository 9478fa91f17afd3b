/** Ends a process together with everything that it started. */
import { readdirSync, readFileSync } from 'node:fs';

function runProgram(program: string, args: string[]): string {
  const { spawnSync } = process.getBuiltinModule('node:child_process');
  return spawnSync(program, args, { encoding: 'utf8', windowsHide: true }).stdout ?? '';
}

/** One file of every process that Linux lets us read. */
function readOfEachProcess(name: string): [pid: number, content: string][] {
  return readdirSync('/proc').flatMap((entry) => {
    try {
      return /^\d+$/.test(entry) ? [[Number(entry), readFileSync(`/proc/${entry}/${name}`, 'latin1')]] : [];
    } catch {
      return []; // It has just ended, or is another user's.
    }
  });
}

function parentage(): [pid: number, parent: number][] {
  if (process.platform === 'linux') {
    return readOfEachProcess('stat').map(([pid, stat]) => [
      pid,
      Number(stat.slice(stat.lastIndexOf(')')).split(' ')[2]),
    ]);
  }
  const rows = runProgram('ps', ['-A', '-o', 'pid=,ppid=']).matchAll(/(\d+)\s+(\d+)/g);
  return Array.from(rows, (row) => [Number(row[1]), Number(row[2])]);
}

function kill(pid: number): void {
  try {
    process.kill(pid, 'SIGKILL');
  } catch {} // It has ended already.
}

/** `variable` is as for `killMarked`. */
export function killTree(pid: number, variable?: string): void {
  if (process.platform === 'win32') {
    runProgram('taskkill', ['/pid', String(pid), '/t', '/f']);
  } else {
    const table = parentage();
    const family = [pid];
    for (const member of family) {
      for (const [child, parent] of table) if (parent === member) family.push(child);
    }
    for (const descendant of family.slice(1)) kill(descendant);
  }
  if (variable) killMarked(variable);
  // Last, because a worker may be ending itself.
  kill(pid);
}

/**
 * Ends the processes that inherited `NAME=value` in their environment. That finds the children of a
 * worker that has died, which no longer have it as their parent. Only Linux can tell.
 */
export function killMarked(variable: string): void {
  if (process.platform !== 'linux') return;
  for (const [pid, environment] of readOfEachProcess('environ')) {
    if (pid !== process.pid && environment.split('\0').includes(variable)) kill(pid);
  }
}
