/** The process in which a project's runner is asked. It also notes what the answer rests on. */
import fs from 'node:fs';
import { Session } from 'node:inspector';
import { syncBuiltinESMExports } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { FRAMEWORKS } from '../frameworks/index.js';
import { messageOf, UsageError } from '../support/errors.js';
import type { AskReply, AskRequest } from './ask.js';

const read = new Set<string>();
const probed = new Set<string>();

function note(seen: Set<string>, file: unknown): void {
  const isUrl = file instanceof URL || (typeof file === 'string' && file.startsWith('file:'));
  if (isUrl) seen.add(fileURLToPath(file));
  else if (typeof file === 'string') seen.add(path.resolve(file));
}

function spyOn(owner: object, names: string[], seen: Set<string>): void {
  for (const name of names) {
    const spy = new Proxy(Reflect.get(owner, name), {
      apply(original, self, args) {
        note(seen, args[0]);
        return Reflect.apply(original, self, args);
      },
    });
    Reflect.set(owner, name, spy);
  }
}

/** A debugger is told of every script that has been loaded, by whichever loader. */
function noteLoadedScripts(): void {
  const session = new Session();
  session.connect();
  session.on('Debugger.scriptParsed', ({ params: { url } }) => {
    if (url.startsWith('file:') || path.isAbsolute(url)) note(read, url);
  });
  session.post('Debugger.enable');
  session.disconnect();
}

async function answer({ name, question }: AskRequest): Promise<AskReply> {
  for (const owner of [fs, fs.promises]) {
    spyOn(owner, ['readFile'], read);
    spyOn(owner, ['stat', 'lstat', 'access'], probed);
  }
  spyOn(fs, ['readFileSync'], read);
  spyOn(fs, ['existsSync', 'statSync', 'lstatSync', 'accessSync'], probed);
  syncBuiltinESMExports();
  try {
    const framework = FRAMEWORKS.get(name);
    const inspect = () => Promise.reject(new Error('only Python projects can be inspected'));
    const answers = (await framework?.ask({ ...question, inspect })) ?? [];
    noteLoadedScripts();
    return { answers, read: [...read], probed: [...probed] };
  } catch (error) {
    return { message: messageOf(error), ...(error instanceof UsageError && { hint: error.hint ?? '' }) };
  }
}

const send = process.send?.bind(process);
process.once('message', async (request: AskRequest) => {
  // A config that waits for nothing must end the process, and not hang it.
  process.channel?.unref();
  send?.(await answer(request));
  process.channel?.ref();
});
process.once('disconnect', () => process.exit());
