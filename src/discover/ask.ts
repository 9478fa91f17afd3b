/** Asks a framework about a project: in a child process, unless a kept answer still holds. */
import { fork } from 'node:child_process';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import type { Answer, Framework, Question } from '../frameworks/framework.js';
import { type Grounds, keepAnswer, keptAnswer } from '../store/answers.js';
import { UsageError } from '../support/errors.js';
import { killTree } from '../support/kill-tree.js';

export interface AskRequest {
  name: string;
  question: Omit<Question, 'inspect'>;
}

/** A failure has a `hint` when its message is one of ours, written for the user. */
export type AskReply =
  { answers: Answer[]; read: string[]; probed: string[] } | { message: string; hint?: string };

const LIMIT_SECONDS = 60;
const ENTRY = fileURLToPath(new URL('ask.js', import.meta.url));
/** Files whose coming and going cannot change a runner's list, such as the reports that we write. */
const NO_CODE = /(?<!package|config)\.(?:json|xml|html|log|md|txt|rst|png|svg|py|snap)$/;
/** Variables that differ between two runs in one shell. */
const VOLATILE = /^(?:_|PWD|OLDPWD|SHLVL|INIT_CWD|npm_lifecycle_script|PYTHONHASHSEED)$/;

function askChild(request: AskRequest): Promise<AskReply> {
  const { folder, env, nodeArgs } = request.question;
  const child = fork(ENTRY, {
    cwd: folder,
    env: { ...process.env, ...env },
    execArgv: nodeArgs,
    silent: true,
  });
  let output = '';
  child.stdin?.end();
  for (const stream of [child.stdout, child.stderr])
    stream?.setEncoding('utf8').on('data', (text: string) => {
      output = (output + text).slice(-2000);
    });
  child.send(request, () => {});
  const kill = () => {
    if (child.pid !== undefined && child.exitCode === null && child.signalCode === null) killTree(child.pid);
  };
  // A run can be ended while a config spins.
  process.once('exit', kill);
  return new Promise((resolve) => {
    const end = (reply: AskReply) => {
      clearTimeout(timer);
      process.off('exit', kill);
      kill();
      for (const stream of child.stdio) stream?.destroy();
      resolve(reply);
    };
    const timer = setTimeout(
      () => end({ message: `it did not load in ${LIMIT_SECONDS} s` }),
      LIMIT_SECONDS * 1000,
    );
    child.once('message', (reply) => end(reply as AskReply));
    child.once('error', ({ message }) => end({ message }));
    child.once('close', (status, signal) =>
      end({ message: output.trim() || `loading it ended the process with ${signal ?? `status ${status}`}` }),
    );
  });
}

function groundsOf({ answers, read, probed }: Extract<AskReply, { answers: unknown }>): Grounds {
  const named = answers.flatMap(({ config, dependsOn = [] }) =>
    config ? [config, ...dependsOn] : dependsOn,
  );
  // The project's listing lacks ignored files, such as built tests.
  const folders = answers.flatMap(({ files }) => files.map((file) => path.dirname(file)));
  return { read: [ENTRY, ...read, ...named], probed, folders };
}

export async function ask(name: string, framework: Framework, question: Question): Promise<Answer[]> {
  if (framework.language === 'python' || framework.asksInPlace) return framework.ask(question);
  const { inspect: _, ...plain } = question;
  const { root, folder, args, env, nodeArgs, kind, evidence, files } = plain;
  const subject = JSON.stringify([name, kind, folder, args, env, nodeArgs, evidence]);
  const variables = Object.entries(process.env).filter(([variable]) => !VOLATILE.test(variable));
  const state = JSON.stringify([
    ENTRY,
    process.version,
    variables.sort(),
    files.filter((file) => !NO_CODE.test(file)),
  ]);
  const kept = keptAnswer(root, subject, state);
  if (kept) return kept as Answer[];

  const reply = await askChild({ name, question: plain });
  if ('answers' in reply) {
    keepAnswer(root, subject, state, groundsOf(reply), reply.answers);
    return reply.answers;
  }
  const cause = stripVTControlCharacters(reply.message).replace(/\n\s+at .*/g, '');
  throw reply.hint === undefined
    ? new UsageError(`${name} could not read its config in ${folder}: ${cause}`, {
        hint: `mend it so that ${name} itself starts there`,
      })
    : new UsageError(cause, { hint: reply.hint || undefined });
}
