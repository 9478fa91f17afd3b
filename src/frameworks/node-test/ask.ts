/** Node cannot be asked for its list without running it, so this follows the rules of the version that runs us. */
import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { compilesByVariable, loadsAsNode, sortNodeFlags } from '../compilers.js';
import type { Answer, Question } from '../framework.js';
import type { NodeTestSettings } from './settings.js';

export const REPORTER = new URL('node-test-reporter.js', import.meta.url).href;

const TAKES_WORD =
  /^(-r|-C|--(require|import|(experimental-)?loader|conditions|env-file|tsconfig|test-(\w+-pattern|reporter(-destination)?|timeout|concurrency|shard|isolation|global-setup|coverage-\w+)))$/;
const CHOOSES_OUTPUT = /^--(test|watch|test-reporter.*)(=|$)/;
/** These speak to the process that starts the files, and we are that. */
const FOR_THE_PARENT =
  /^--((experimental-)?test-(coverage.*|isolation)|test-(timeout|concurrency|shard|force-exit|global-setup))(=|$)/;
const NOT_HONOURED = /^--test-(coverage-(lines|branches|functions)|global-setup)=/;
const LONG_NAMES: Record<string, string> = { '-r': '--require', '-C': '--conditions' };

function parse(args: readonly string[]): Pick<NodeTestSettings, 'flags' | 'paths'> {
  const flags: string[] = [];
  const paths: string[] = [];
  for (let at = 0; at < args.length; at++) {
    const word = args[at] as string;
    if (TAKES_WORD.test(word)) flags.push(`${LONG_NAMES[word] ?? word}=${args[++at]}`);
    else (word.startsWith('-') ? flags : paths).push(word);
  }
  return {
    flags: flags.filter((flag) => !CHOOSES_OUTPUT.test(flag) && !flag.startsWith('--tsconfig')),
    paths,
  };
}

/** Node 20 searches a folder that it is given; later versions take patterns instead. */
function filesOf(paths: readonly string[], withTypes: boolean): string[] {
  const { globSync, isDynamicPattern }: typeof import('fast-glob') = createRequire(import.meta.url)(
    'fast-glob',
  );
  const ends = withTypes ? '{js,cjs,mjs,ts,cts,mts}' : '{js,cjs,mjs}';
  const isNode20 = Number.parseInt(process.versions.node, 10) < 21;
  const find = (patterns: string[], cwd: string) =>
    globSync(patterns, {
      cwd,
      dot: isNode20,
      ignore: ['**/node_modules/**', '**/.git/**'],
      suppressErrors: true,
    }).map((file) => path.resolve(cwd, file));
  const search = (folder: string) =>
    find(
      path.basename(folder) === 'test'
        ? [`**/*.${ends}`]
        : [`**/test/**/*.${ends}`, `**/{test,test-?*,?*[._-]test}.${ends}`],
      folder,
    );
  const found = (paths.length > 0 ? paths : ['.']).flatMap((place) => {
    const stats = statSync(place, { throwIfNoEntry: false });
    if (!stats && isNode20 && !isDynamicPattern(place))
      throw new Error(`node --test is given "${place}", which does not exist`);
    if (!stats) return find([place], '.');
    return stats.isDirectory() ? search(path.resolve(place)) : [path.resolve(place)];
  });
  return [...new Set(found)].sort();
}

export async function askNode(question: Question): Promise<Answer<NodeTestSettings>[]> {
  const { args, command } = question;
  const { flags: given, paths } = parse(args);
  const isTsx = command?.program === 'tsx';
  const flags = isTsx ? ['--import=tsx', ...given] : given;
  const hasTypes =
    isTsx ||
    Boolean(Reflect.get(process.features, 'typescript')) ||
    flags.some((flag) => /-(strip|transform)-types$/.test(flag));
  const files = command ? filesOf(paths, hasTypes) : [];
  const limit = flags.findLast((flag) => flag.startsWith('--test-timeout='))?.split('=')[1];
  const { nodeArgs, compiles } = sortNodeFlags(flags.filter((flag) => !FOR_THE_PARENT.test(flag)));
  return [
    {
      runner: `node:test ${process.versions.node}`,
      files,
      limitMs: limit === undefined ? undefined : Number(limit),
      together: flags.includes('--test-concurrency=1') ? [files] : undefined,
      nodeArgs: [...nodeArgs, `--test-reporter=${REPORTER}`],
      warnings: flags
        .filter((flag) => NOT_HONOURED.test(flag))
        .map((flag) => `${flag} of node --test has no effect here`),
      settings: {
        flags,
        paths,
        isCalled: command !== undefined,
        compiles: compiles || compilesByVariable(),
        asNode: loadsAsNode(question, { flags, known: files }),
      },
    },
  ];
}
