/** The worker's way to the parent. */
import { writeSync } from 'node:fs';
import type { Message } from '../model/protocol.js';
import { framesOf, WORKER_VARIABLE } from '../model/stdout-framing.js';
import { codeOfError } from '../support/errors.js';
import { killTree } from '../support/kill-tree.js';
import { plainJson } from '../support/plain-json.js';
import { sleep } from './originals.js';

export interface Channel {
  /** Sends the message, and all that were queued, before it returns. */
  send(message: Message): void;
  /** Holds the message until the next `send`, so that a test costs one write and not two. */
  queue(message: Message): void;
}

/** Tests may replace the exports of `fs`. */
const write = writeSync;

/** Ends this process, its descendants, and those of them that have lost their parent. */
export function endWorker(marker = process.env[WORKER_VARIABLE]): void {
  killTree(process.pid, `${WORKER_VARIABLE}=${marker}`);
}

export function writeToStdout(bytes: Uint8Array): void {
  for (let written = 0; written < bytes.length; ) {
    try {
      written += write(1, bytes, written);
    } catch (error) {
      // A child that shares the descriptor can make it non-blocking. Otherwise nobody listens any more.
      if (codeOfError(error) === 'EAGAIN') sleep(1);
      else endWorker();
    }
  }
}

/** Nearly always the whole text leaves at once, and no buffer need be made for it. */
function writeText(text: string): void {
  let written = 0;
  try {
    written = write(1, text);
  } catch {} // The next write meets the same fault, and deals with it.
  if (written < Buffer.byteLength(text)) writeToStdout(Buffer.from(text).subarray(written));
}

export function stdoutChannel(marker: string): Channel {
  let queued = '';
  return {
    queue(message) {
      queued += `${plainJson(message)},`;
    },
    send(message) {
      const json = `[${queued}${plainJson(message)}]`;
      queued = '';
      for (const frame of framesOf(marker, json)) writeText(frame);
    },
  };
}
