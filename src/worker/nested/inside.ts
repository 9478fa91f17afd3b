/** Equips a nested process as a worker is equipped: the watchdog, the seeds, and the way to the parent. */
import { existsSync, readSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { isMainThread } from 'node:worker_threads';
import type { Reply } from '../../model/protocol.js';
import { codeOfError } from '../../support/errors.js';
import { readText } from '../../support/files.js';
import { type Channel, stdoutChannel } from '../channel.js';
import type { RunCommand } from '../driver.js';
import { type FastCheck, watchFastCheck } from '../fast-check.js';
import { resolveImport } from '../loader/resolve.js';
import { sleep } from '../originals.js';
import type { Runtime } from '../runtime.js';
import { replaceStdio } from '../stdio.js';
import { supervise } from '../supervise.js';
import { describeThrown } from '../thrown.js';
import { WHERE } from '../watchdog/shared.js';
import { JOB_VARIABLE, type Job } from './job.js';

export interface Inside<Details> {
  runtime: Runtime;
  details: Details;
  /** Sends the reply, and stops the clock: what follows is the runner's own. */
  reply(reply: Reply): void;
  /** Blocks, so that no timer of the file fires while the parent chooses. */
  nextCommand(): RunCommand;
}

/** Tests may replace these. */
const read = readSync;
const { parse } = JSON;

function readLine(): string {
  const chunks: Buffer[] = [];
  while (chunks.at(-1)?.at(-1) !== 0x0a) {
    const chunk = Buffer.alloc(65_536);
    try {
      const length = read(0, chunk);
      if (length === 0) process.kill(process.pid, 'SIGKILL'); // The worker is gone.
      chunks.push(chunk.subarray(0, length));
    } catch (error) {
      if (codeOfError(error) !== 'EAGAIN') throw error;
      sleep(1);
    }
  }
  return Buffer.concat(chunks).toString();
}

/** The runner's source maps are out of our reach, but it applies them to the stack of an error. */
function mappedFrames() {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 2000;
  const { frames } = describeThrown(new Error('stuck'));
  Error.stackTraceLimit = stackTraceLimit;
  return frames;
}

/** Node does not say which ES modules a runner has imported. So a project that names fast-check gets it loaded. */
function fastChecksOf(folder: string): () => FastCheck[] {
  const manifest = path.join(folder, 'package.json');
  const isNamed = existsSync(manifest) && readText(manifest).includes('fast-check');
  const file = isNamed && resolveImport('fast-check', manifest, 'import');
  const imported: FastCheck[] = file ? [createRequire(manifest)(file)] : [];
  const required = watchFastCheck(folder);
  return () => [...new Set([...imported, ...required()])];
}

/** `preload` is the bundle that calls this. What the tests start must inherit neither it nor the job. */
export function enterNestedProcess<Details>(preload: string): Inside<Details> | undefined {
  const text = process.env[JOB_VARIABLE];
  if (text === undefined || !isMainThread) return undefined;
  delete process.env[JOB_VARIABLE];
  process.execArgv = process.execArgv.filter((flag) => flag !== `--require=${preload}`);
  const { marker, settings, details }: Job<Details> = parse(text);
  const direct = stdoutChannel(marker);
  const channel: Channel = {
    ...direct,
    send(message) {
      if (message.type !== 'stuck') return direct.send(message);
      const frames = mappedFrames();
      direct.send(frames.length > 0 ? { ...message, frames } : message);
    },
  };
  replaceStdio();
  const runtime = supervise(channel, marker, { guards: false }).configure(settings);
  runtime.seeder.fastChecks = fastChecksOf(settings.suite.folder);
  Object.defineProperty(globalThis, Symbol.for(WHERE), { value: mappedFrames });
  return {
    runtime,
    details,
    reply(reply) {
      runtime.stepper.clock.setDeadline(Number.POSITIVE_INFINITY);
      channel.send(reply);
    },
    nextCommand: () => parse(readLine()),
  };
}
