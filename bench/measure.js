// Times whole processes, and watches their memory where /proc shows it.
import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { cleanEnv } from '../test/helpers/cli.js';

const SAMPLE_MS = 40;

function sample(pid, peaksKb) {
  try {
    peaksKb.set(pid, Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]));
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [];
    const ownKb = Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);
    return children.reduce((total, child) => total + sample(Number(child), peaksKb), ownKb);
  } catch {
    return 0; // It has ended, or this is not Linux.
  }
}

/** Resolves to the wall time, the output, the peak of the whole process tree, and that of its top. */
export function measure([program, ...args], cwd, env) {
  const start = performance.now();
  const child = spawn(program, args, { cwd, env: cleanEnv(env), stdio: ['ignore', 'pipe', 'pipe'] });
  const peaksKb = new Map();
  let treeKb = 0;
  const sampler = setInterval(() => {
    treeKb = Math.max(treeKb, sample(child.pid, peaksKb));
  }, SAMPLE_MS);
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk) => {
      output += chunk;
    });
  }
  return new Promise((resolve, reject) => {
    child.on('error', reject).on('close', () => {
      clearInterval(sampler);
      resolve({
        ms: performance.now() - start,
        output,
        treeMb: treeKb / 1024,
        parentMb: (peaksKb.get(child.pid) ?? 0) / 1024,
      });
    });
  });
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The number in the last match of `pattern`: a runner's count of passes. */
export function countIn(output, pattern) {
  const count = [...output.matchAll(new RegExp(pattern, 'g'))].at(-1)?.[1];
  if (count === undefined) throw new Error(`no ${pattern} in:\n${output.slice(-1000)}`);
  return Number(count);
}

export const OUR_PASSES = /finished: (\d+) passed/;
