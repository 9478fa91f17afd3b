/**
 * How a Node worker's messages travel: on its stdout, each behind a random marker. Unlike IPC, a
 * write to a descriptor has left the process before a test can spin or crash; and whatever else
 * reaches descriptor 1 arrives in order between the messages, so it is the running test's output.
 */
import { StringDecoder } from 'node:string_decoder';
import type { Message } from './protocol.js';

/** Holds `<runner's pid>:<random text>`: the marker, and a mark on all that the worker starts. */
export const WORKER_VARIABLE = 'CAS_TEST_WORKER';

/**
 * Holds a path. While a file is there, the worker's watchdog tries to leave the worker's stack at the path
 * with `WHERE_ANSWER` added. A spinning worker reads no command, and not every system has signals.
 */
export const WHERE_VARIABLE = 'CAS_TEST_WHERE';
export const WHERE_ANSWER = '.json';

/** Whether the command makes a message for every test. The worker then signals its reply over IPC too. */
export const runsTests = ({ type }: { type: string }): boolean => type === 'run' || type === 'run-files';

/** Short enough that a write is never split by a child process that shares the descriptor. */
const PIECE_LENGTH = 1200;
const MORE = '+';
const LAST = '.';

/** The writes that carry `json`, a list of messages. */
export function framesOf(marker: string, json: string): string[] {
  const frames: string[] = [];
  for (let start = 0; start < json.length; ) {
    let end = start + PIECE_LENGTH;
    if ((json.charCodeAt(end) & 0xfc00) === 0xdc00) end++; // Keep a surrogate pair together.
    frames.push(`\0${marker}${end < json.length ? MORE : LAST}${json.slice(start, end)}\n`);
    start = end;
  }
  return frames;
}

/** Returns a function that takes the worker's stdout, cut anywhere, and delivers its messages. */
export function frameReader(marker: string, deliver: (message: Message) => void): (chunk: Buffer) => void {
  const opening = `\0${marker}`;
  const decoder = new StringDecoder('utf8');
  let unread = '';
  let json = '';
  const output = (text: string) => {
    if (text) deliver({ type: 'output', text });
  };
  return (chunk) => {
    const text = unread + decoder.write(chunk);
    let at = 0;
    for (;;) {
      const start = text.indexOf(opening, at);
      const end = start < 0 ? -1 : text.indexOf('\n', start);
      if (end < 0) {
        const lastNul = text.lastIndexOf('\0');
        const mayOpen = lastNul >= at && opening.startsWith(text.slice(lastNul));
        const keepFrom = start >= 0 ? start : mayOpen ? lastNul : text.length;
        output(text.slice(at, keepFrom));
        unread = text.slice(keepFrom);
        return;
      }
      output(text.slice(at, start));
      json += text.slice(start + opening.length + 1, end);
      at = end + 1;
      if (text[start + opening.length] === LAST) {
        const messages = parseMessages(json);
        json = '';
        for (const message of messages) deliver(message);
      }
    }
  };
}

function parseMessages(json: string): Message[] {
  try {
    return JSON.parse(json);
  } catch {
    return [{ type: 'fatal', reason: 'its worker sent a damaged message' }];
  }
}
