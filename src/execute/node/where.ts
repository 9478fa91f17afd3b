/** Asks a worker's watchdog for the stack of a worker that may be spinning. */
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import type { Frame } from '../../model/outcome.js';
import { STACK_WAIT_MS } from '../../model/protocol.js';
import { WHERE_ANSWER } from '../../model/stdout-framing.js';

const POLL_MS = 10;

function answerAt(file: string): Frame[] | undefined {
  try {
    return JSON.parse(readFileSync(file, 'utf8'));
  } catch {
    return undefined; // It is not written yet.
  }
}

export async function askWhere(file: string): Promise<Frame[]> {
  const clean = () => {
    for (const name of [file, file + WHERE_ANSWER]) rmSync(name, { force: true });
  };
  try {
    writeFileSync(file, '', { flag: 'wx' });
  } catch {
    return []; // There is no folder for temporary files.
  }
  process.once('exit', clean);
  let frames: Frame[] | undefined;
  for (const end = performance.now() + STACK_WAIT_MS; !frames && performance.now() < end; ) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    frames = answerAt(file + WHERE_ANSWER);
  }
  process.off('exit', clean);
  clean();
  return frames ?? [];
}
