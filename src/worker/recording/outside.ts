/** Watches what tests reach outside the worker: files, folders, variables, processes and threads. */
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { types } from 'node:util';
import type { FactKind } from '../../model/executed.js';
import { callSites, fileOf, isUsersFile } from '../call-sites.js';
import { isInstalled } from '../loader/resolve.js';

/** `callerOf` gives the innermost file on the stack that is not Node's own. */
export type Hear = (kind: FactKind, subject: string, callerOf?: () => string | undefined) => void;

type Listener = (args: unknown[], callerOf: () => string | undefined) => void;

/** What each function of `fs` does to the paths among its first arguments. */
const FS_FUNCTIONS: Record<string, (FactKind | undefined)[]> = {
  readFile: ['file'],
  createReadStream: ['file'],
  openAsBlob: ['file'],
  open: ['file'],
  readdir: ['folder'],
  opendir: ['folder'],
  writeFile: ['written'],
  appendFile: ['written'],
  createWriteStream: ['written'],
  rename: [undefined, 'written'],
  copyFile: ['file', 'written'],
};

/** Runners and resolvers call these for every module, so they count only in the project's own code. */
const LOOKS = ['exists', 'access', 'stat', 'lstat'];

function pathIn(argument: unknown): string | undefined {
  if (argument instanceof URL) return argument.protocol === 'file:' ? fileURLToPath(argument) : undefined;
  return typeof argument === 'string' || Buffer.isBuffer(argument)
    ? path.resolve(String(argument))
    : undefined;
}

function hearFs(name: string, args: unknown[], hear: Hear): void {
  const [, options] = args;
  const opensToWrite =
    name === 'open' &&
    (typeof options === 'number'
      ? (options & 3) !== 0
      : typeof options === 'string' && /[wa+]/.test(options));
  FS_FUNCTIONS[name]?.forEach((kind, index) => {
    const subject = kind && pathIn(args[index]);
    if (kind && subject) hear(opensToWrite ? 'written' : kind, subject);
  });
  if (name.endsWith('dir') && Object(options).recursive) hear('unknown', 'it lists a whole tree of folders');
}

function watched(env: NodeJS.ProcessEnv, hear: (name: string) => void): NodeJS.ProcessEnv {
  const note = (name: string | symbol) => typeof name === 'string' && hear(name);
  // Whoever copies the whole environment does not thereby depend on each variable.
  let listed = new Set<string | symbol>();
  let copied: string | symbol | undefined;
  return new Proxy(env, {
    ownKeys() {
      listed = new Set(Reflect.ownKeys(env));
      return [...listed];
    },
    getOwnPropertyDescriptor(_, name) {
      if (listed.delete(name)) copied = name;
      else note(name);
      return Reflect.getOwnPropertyDescriptor(env, name);
    },
    get(_, name) {
      if (name !== copied) note(name);
      copied = undefined;
      return Reflect.get(env, name);
    },
    has(_, name) {
      note(name);
      return name in env;
    },
    set: (_, name, value) => Reflect.set(env, name, value),
  });
}

/** Tests and drivers put copies in the place of `process.env`, and those are watched too. */
function watchVariables(hear: (name: string) => void): () => void {
  const original = Object.getOwnPropertyDescriptor(process, 'env') as PropertyDescriptor;
  let env = watched(process.env, hear);
  Object.defineProperty(process, 'env', {
    get: () => env,
    set(given) {
      env = types.isProxy(given) || Object(given) !== given ? given : watched(given, hear);
    },
  });
  return () => Object.defineProperty(process, 'env', original);
}

/** Returns the function that undoes it. */
export function watchOutside(hear: Hear): () => void {
  const undo: (() => void)[] = [];
  /** Node's functions call each other, and only the outermost call counts. */
  let depth = 0;
  const before = (owner: object, name: string, listener: Listener) => {
    const original = Reflect.get(owner, name);
    if (typeof original !== 'function') return;
    const callerOf = () =>
      callSites(12, apply)
        .map(fileOf)
        .find((file) => path.isAbsolute(file));
    const apply = (target: () => unknown, self: unknown, args: unknown[]) => {
      try {
        if (depth++ === 0) listener(args, callerOf);
        return Reflect.apply(target, self, args);
      } finally {
        depth--;
      }
    };
    Reflect.set(owner, name, new Proxy(original, { apply }));
    undo.push(() => Reflect.set(owner, name, original));
  };

  const onLook: Listener = ([target], callerOf) => {
    const subject = pathIn(target);
    const caller = subject && !isInstalled(subject) && callerOf();
    if (caller && isUsersFile(caller) && !isInstalled(caller)) hear('file', subject, callerOf);
  };
  for (const name of [...Object.keys(FS_FUNCTIONS), ...LOOKS]) {
    const listener: Listener = LOOKS.includes(name)
      ? onLook
      : (args, callerOf) => hearFs(name, args, (kind, subject) => hear(kind, subject, callerOf));
    before(fs, name, listener);
    before(fs, `${name}Sync`, listener);
    before(fs.promises, name, listener);
  }
  for (const owner of [fs, fs.promises]) {
    for (const name of ['cp', 'cpSync', 'glob', 'globSync'])
      before(owner, name, () => hear('unknown', 'it reads a whole tree of folders'));
  }
  const onProcess = () => hear('unknown', 'it starts a process');
  for (const name of ['spawnSync', 'execSync', 'execFileSync'])
    before(process.getBuiltinModule('node:child_process'), name, onProcess);
  subscribe('child_process', onProcess);
  const onThread = () => hear('unknown', 'it starts a thread');
  subscribe('worker_threads', onThread);
  syncBuiltinESMExports();

  const unwatchVariables = watchVariables((name) => hear('variable', name));

  return () => {
    for (const restore of undo) restore();
    unsubscribe('child_process', onProcess);
    unsubscribe('worker_threads', onThread);
    syncBuiltinESMExports();
    unwatchVariables();
  };
}
