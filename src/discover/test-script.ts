/** Reads a package's `test` script as the commands that it runs, without running it. */
import { existsSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import type { ParseEntry } from 'shell-quote';
import type { ScriptCommand } from '../frameworks/framework.js';
import { INSTALLED_BIN } from '../frameworks/launchers.js';
import { foldersUpFrom } from '../support/files.js';
import { globToRegExp } from './filters.js';
import { checksCoverage, preloadsOfNyc, recipeOfMake } from './wrappers.js';

type Scripts = Record<string, unknown>;
type Setting = Pick<ScriptCommand, 'folder' | 'env' | 'nodeArgs' | 'coverageCheck'>;

const ASSIGNMENT = /^([A-Za-z_]\w*)=(.*)$/s;
const MANAGERS = ['npm', 'yarn', 'pnpm', 'bun'];
/** Programs that run the rest of their line. */
const WRAPPERS = ['cross-env', 'env', 'npx', 'pnpx', 'exec', 'time', 'nyc', 'c8', 'istanbul', 'xvfb-run'];
/** Programs that run other scripts, by names in which `*` stands for any part. */
const SEQUENCERS = ['npm-run-all', 'npm-run-all2', 'run-s', 'run-p'];
/** The flags of Node that take the next word. */
const TAKES_WORD = /^(?:-r|--require|--import|--loader|--experimental-loader|-C|--conditions|--env-file)$/;
/** In a manager's arguments, joined by NULs. */
const FOLDER_FLAG = /(?:^|\0)(?:--prefix|--cwd|--dir|-C)[\0=]([^\0]+)/;
/** Stands for `make` among the scripts that are being read. No script has this name. */
const MAKE = '';

/** As `sh` does it: `**` is `*`, and a pattern that matches nothing stays as it is. */
function expand(pattern: string, folder: string): string[] {
  let found = [''];
  for (const part of pattern.split(/(?<=\/)/)) {
    const name = part.replace(/\/$/, '');
    const matches = (place: string): string[] => {
      try {
        const names = readdirSync(path.resolve(folder, place)).filter((entry) => !entry.startsWith('.'));
        return names.filter((entry) => globToRegExp(name).test(entry)).sort();
      } catch {
        return [];
      }
    };
    found = found.flatMap((place) =>
      /[*?[]/.test(name)
        ? matches(place).map((entry) => place + entry + part.slice(name.length))
        : place + part,
    );
  }
  found = found.filter((file) => existsSync(path.resolve(folder, file)));
  return found.length > 0 ? found : [pattern];
}

type Word = string | { pattern: string };

function tokensOf(script: string, env: Setting['env']): ParseEntry[] {
  const { parse }: typeof import('shell-quote') = createRequire(import.meta.url)('shell-quote');
  // The parser takes a wildcard behind a backslash for a live one.
  const quoted = script.replace(/'[^']*'|"(?:\\.|[^"\\])*"|\\(.)/g, (token, escaped = '') =>
    /[*?]/.test(escaped) ? `'${escaped}'` : token,
  );
  try {
    return parse(quoted, (name) => env[name] ?? process.env[name] ?? '');
  } catch {
    return [script]; // It stands as one command that no runner takes.
  }
}

/** The script's simple commands, without redirections. */
function split(script: string, env: Setting['env']): Word[][] {
  // Most scripts need no parser.
  if (/^[\w ./:=@,+-]*$/.test(script)) return [script.split(' ').filter(Boolean)];
  const commands: Word[][] = [[]];
  let isTarget = false;
  for (const token of tokensOf(script, env)) {
    const words = commands.at(-1) as Word[];
    if (isTarget) isTarget = false;
    else if (typeof token === 'string' || 'pattern' in token) words.push(token);
    else if ('op' in token && /[<>]/.test(token.op)) {
      if (/^[12]$/.test(String(words.at(-1)))) words.pop();
      isTarget = true;
    } else commands.push([]);
  }
  return commands;
}

const programOf = (word: string): string =>
  path.basename(word).replace(/@[^/]*$|\.(?:[cm]?js|cmd|exe)$/g, '');

/** Whether a word of a wrapper's line starts the wrapped command, and is no value of one of its flags. */
function isProgram(word: string, folder: string): boolean {
  if (['node', ...MANAGERS, ...WRAPPERS].includes(word) || INSTALLED_BIN.test(word)) return true;
  const isInstalledIn = (above: string) => existsSync(path.join(above, 'node_modules', '.bin', word));
  return /^[\w-]+$/.test(word) && foldersUpFrom(folder).some(isInstalledIn);
}

class ScriptReader {
  readonly commands: ScriptCommand[] = [];
  readonly #open = new Set<string>();

  constructor(
    private readonly scripts: Scripts,
    private readonly folder: string,
  ) {}

  /** Reads a script as its package manager runs it: after its `pre` script, and with `more` at its end. */
  script(name: string, outer: Setting, more: string[] = []): void {
    const text = this.scripts[name];
    if (typeof text !== 'string' || this.#open.has(name)) return;
    this.#open.add(name);
    this.script(`pre${name}`, outer);
    this.#line(text, outer, more);
    this.script(`post${name}`, outer);
    this.#open.delete(name);
  }

  #line(text: string, outer: Setting, more: string[] = []): void {
    const setting = { ...outer };
    const lines = split(text, outer.env).filter((words) => words.length > 0);
    for (const line of lines) {
      const words = line.flatMap((word) =>
        typeof word === 'string' ? word : expand(word.pattern, setting.folder),
      );
      if (words[0] === 'cd') setting.folder = path.resolve(setting.folder, words[1] ?? '');
      else if (['export', 'set'].includes(words[0] ?? ''))
        setting.env = assigned(words.slice(1), setting).env;
      else this.#command(line === lines.at(-1) ? [...words, ...more] : words, setting);
    }
  }

  #command(line: string[], outer: Setting): void {
    const { env, words } = assigned(line, outer);
    const setting = { ...outer, env };
    const [first, ...args] = words;
    if (first === undefined) return;
    const program = programOf(first);
    if (WRAPPERS.includes(program)) {
      const starts = (word: string) => ASSIGNMENT.test(word) || isProgram(word, setting.folder);
      const start = args.findIndex(starts);
      const rest = args.slice(start < 0 ? args.findIndex((word) => !word.startsWith('-')) : start);
      // Istanbul's line has `--` between the program and its arguments.
      if (args.some((word) => !word.startsWith('-')) && args[0] !== 'report') {
        const flags = args.slice(0, -rest.length);
        if (checksCoverage(program, flags, setting.folder)) setting.coverageCheck = program;
        const preloads = program === 'nyc' ? preloadsOfNyc(flags, setting.folder) : [];
        const nodeArgs = [...setting.nodeArgs, ...preloads];
        this.#command(rest[1] === '--' ? rest.filter((_, at) => at !== 1) : rest, { ...setting, nodeArgs });
        return;
      }
    }
    const recipe = program === 'make' && !this.#open.has(MAKE) && recipeOfMake(args, setting.folder);
    if (recipe) {
      this.#open.add(MAKE);
      for (const text of recipe) this.#line(text, setting);
      this.#open.delete(MAKE);
      return;
    }
    if (SEQUENCERS.includes(program)) {
      for (const pattern of args.filter((word) => !word.startsWith('-')))
        for (const name of Object.keys(this.scripts))
          if (globToRegExp(pattern).test(name)) this.script(name, setting);
      return;
    }
    const command = { ...setting, program, args, text: words.join(' ') };
    if (MANAGERS.includes(program)) {
      const folder = path.resolve(setting.folder, FOLDER_FLAG.exec(args.join('\0'))?.[1] ?? '');
      if (folder !== this.folder && existsSync(path.join(folder, 'package.json')))
        this.commands.push({ ...command, delegatesTo: folder });
      else if (!this.#managed(program, args, setting)) this.commands.push(command);
      return;
    }
    if (program === 'node') {
      const at = args.findIndex(
        (word, place) => !word.startsWith('-') && !TAKES_WORD.test(args[place - 1] ?? ''),
      );
      if (INSTALLED_BIN.test(args[at] ?? '')) {
        this.#command(args.slice(at), { ...setting, nodeArgs: [...setting.nodeArgs, ...args.slice(0, at)] });
        return;
      }
    }
    this.commands.push(command);
  }

  /** Returns false for a line that starts neither a script of this package nor an installed program. */
  #managed(manager: string, args: string[], setting: Setting): boolean {
    if (args.some((word) => /^(?:-r|-w|-ws|--recursive|--workspaces?|--filter)(?:=|$)/.test(word)))
      return false;
    const words = args.filter((word) => !/^(?:-s|--silent|--if-present|--)$/.test(word));
    const [name = '', ...rest] = /^(?:run|run-script|exec)$/.test(words[0] ?? '') ? words.slice(1) : words;
    if (words[0] !== 'exec' && typeof this.scripts[name] === 'string') {
      const passedOn =
        manager === 'npm' ? (args.includes('--') ? args.slice(args.indexOf('--') + 1) : []) : rest;
      this.script(name, setting, passedOn);
    } else if (isProgram(name, setting.folder)) this.#command([name, ...rest], setting);
    else return false;
    return true;
  }
}

/** Takes the leading `NAME=value` words as variables. */
function assigned(line: string[], { env }: Setting): { env: Setting['env']; words: string[] } {
  const count = [...line, ''].findIndex((word) => !ASSIGNMENT.test(word));
  const pairs = line.slice(0, count).map((word) => ASSIGNMENT.exec(word)?.slice(1) ?? []);
  return { env: { ...env, ...Object.fromEntries(pairs) }, words: line.slice(count) };
}

export function commandsOfTestScript(manifest: Record<string, unknown>, folder: string): ScriptCommand[] {
  const reader = new ScriptReader(Object(manifest.scripts), folder);
  reader.script('test', { folder, env: {}, nodeArgs: [] });
  return reader.commands;
}
