/** Sees through the programs that start a runner with a compiler, such as `ts-node node_modules/.bin/jasmine`. */
import path from 'node:path';
import type { ScriptCommand } from './framework.js';

interface Launcher {
  /** What gives Node the same compiler. */
  nodeArgs: string[];
  /** Its flags that stand for a variable. `valued` ones take the next word. */
  switches?: Record<string, string>;
  valued?: Record<string, string>;
}

/** Programs that are Node with a compiler, and the flags that give Node the same. */
export const COMPILER_FLAGS = {
  tsx: ['--import', 'tsx'],
  'ts-node': ['--require', 'ts-node/register'],
};

const LAUNCHERS = new Map<string, Launcher>([
  ['tsx', { nodeArgs: COMPILER_FLAGS.tsx, valued: { '--tsconfig': 'TSX_TSCONFIG_PATH' } }],
  ['babel-node', { nodeArgs: ['--require', '@babel/register'] }],
  [
    'ts-node',
    {
      nodeArgs: COMPILER_FLAGS['ts-node'],
      switches: {
        '-T': 'TS_NODE_TRANSPILE_ONLY',
        '--transpile-only': 'TS_NODE_TRANSPILE_ONLY',
        '--files': 'TS_NODE_FILES',
      },
      valued: { '-P': 'TS_NODE_PROJECT', '--project': 'TS_NODE_PROJECT' },
    },
  ],
]);
const TS_MOCHA: Launcher = {
  nodeArgs: [],
  switches: { '--paths': 'TS_CONFIG_PATHS', '--type-check': 'TS_TYPE_CHECK' },
  valued: { '-p': 'TS_NODE_PROJECT', '--project': 'TS_NODE_PROJECT' },
};
/** A word of a script that names an installed program by its path. */
export const INSTALLED_BIN = /(?:^|[\\/])node_modules[\\/]/;

function takeVariables(words: readonly string[], { switches = {}, valued = {} }: Launcher) {
  const env: Record<string, string> = {};
  const rest: string[] = [];
  for (let at = 0; at < words.length; at++) {
    const word = words[at] as string;
    const [on, named] = word.startsWith('-') ? [switches[word], valued[word]] : [];
    if (on) env[on] = 'true';
    else if (named) env[named] = words[++at] ?? '';
    else rest.push(word);
  }
  return { env, rest };
}

/** The call of a runner that `command` comes to. Any other command, and one with a flag unknown to us, stays as it is. */
export function launchedBy(command: ScriptCommand): ScriptCommand {
  const { program, args } = command;
  if (program === 'ts-mocha') {
    const { env, rest } = takeVariables(args, TS_MOCHA);
    const words = ['--require', 'ts-mocha', ...rest];
    return { ...command, program: 'mocha', args: words, env: { ...command.env, ...env } };
  }
  const launcher = LAUNCHERS.get(program);
  const at = args.findIndex((word) => INSTALLED_BIN.test(word));
  if (!launcher || at < 0) return command;
  const { env, rest } = takeVariables(args.slice(0, at), launcher);
  const arePreloads =
    rest.length % 2 === 0 && rest.every((word, place) => place % 2 === 1 || /^(?:-r|--require)$/.test(word));
  if (!arePreloads) return command;
  return {
    ...command,
    program: path.basename(args[at] as string).replace(/\.[cm]?js$/, ''),
    args: args.slice(at + 1),
    nodeArgs: [...command.nodeArgs, ...launcher.nodeArgs, ...rest],
    env: { ...command.env, ...env },
  };
}
