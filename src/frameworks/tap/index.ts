/** The small runners whose files are scripts that run themselves: tape and uvu. */
import path from 'node:path';
import { readText } from '../../support/files.js';
import { likelySpecifiers } from '../../support/js-imports.js';
import { loadsAsNode } from '../compilers.js';
import type { Answer, Framework, Question, ScriptCommand, Sign } from '../framework.js';
import { manifestIn } from '../package-home.js';
import { nodeCallOf, signOfCall, testCallsOf } from '../script/calls.js';
import { callOf, declares, installed, signOfCommand } from '../signs.js';
import { type Loads, loadsOfTap, loadsOfTape, loadsOfUvu } from './command-lines.js';
import { peer } from './peer.js';
import type { TapSettings } from './settings.js';

const RUNNERS = ['tape', 'uvu'] as const;
const IN_TEST_FOLDER = /^tests?(?:\/.*)?\.[cm]?[jt]s$/;

/** tape before version 2 has another inside. Its files are run as scripts. */
function homeOf(name: string, folder: string): string | undefined {
  const home = installed(name, folder);
  return home && (name !== 'tape' || Number.parseInt(manifestIn(home).version, 10) >= 2) ? home : undefined;
}

const importsRunner = (text: string) =>
  likelySpecifiers(text).some((name) => name === 'tape' || name === 'uvu');

/** node-tap's and faucet's commands run each file with Node. Their flags and config are their own affair. */
const listsScripts = ({ program, args }: ScriptCommand) =>
  ['tap', 'faucet'].includes(program) && args.length > 0 && !args.some((word) => word.startsWith('-'));

/** A command such as `ts-node node_modules/uvu/bin.js`, as a call of the runner. */
function unwrapped(command: ScriptCommand): ScriptCommand {
  const launched = callOf(command);
  if (RUNNERS.some((name) => name === launched.program)) return launched;
  const call = nodeCallOf(command);
  const program = call && /[\\/]node_modules[\\/](tape|uvu)[\\/]bin\b/.exec(call.file)?.[1];
  return program ? { ...command, program, args: call.args, nodeArgs: call.nodeArgs } : command;
}

async function loadsOf(
  { command, args, folder, files }: Question,
  { uvu }: TapSettings['homes'],
): Promise<Loads> {
  if (!command) {
    const near = files.filter((file) =>
      IN_TEST_FOLDER.test(path.relative(folder, file).replaceAll(path.sep, '/')),
    );
    return { files: near.filter((file) => importsRunner(readText(file))), preloads: [] };
  }
  if (command.program === 'tape') return loadsOfTape(args, folder);
  if (command.program === 'uvu') return loadsOfUvu(args, folder, uvu as string);
  if (listsScripts(command)) return loadsOfTap(command.args, folder);
  return { files: [nodeCallOf(command)?.file ?? []].flat(), preloads: [] };
}

async function ask(question: Question): Promise<Answer<TapSettings>[]> {
  const { folder, args } = question;
  const command = question.command && unwrapped(question.command);
  const homes = { tape: homeOf('tape', folder), uvu: homeOf('uvu', folder) };
  const { files, preloads } = await loadsOf({ ...question, command }, homes);
  const program = RUNNERS.find((name) => name === command?.program && homes[name]);
  const used = RUNNERS.filter((name) => (program ? name === program : homes[name]));
  const names = used.map((name) => `${name} ${manifestIn(homes[name] as string).version}`);
  const scriptArgs = command && nodeCallOf(command) ? args : [];
  const runner = [...names, ...(program ? [] : ['plain scripts'])].join(' or ');
  const asNode = program !== undefined && loadsAsNode(question, { preloads, known: files });
  return [
    {
      runner,
      files,
      ordered: program !== undefined,
      settings: { homes, preloads, program, scriptArgs, asNode },
    },
  ];
}

export const framework: Framework<TapSettings> = {
  language: 'js',
  modules: [...RUNNERS],
  modes: ['builtin'],
  asksInPlace: true,
  detect(place) {
    const { folder, commands } = place;
    const present: string[] = RUNNERS.filter((name) => installed(name, folder));
    const isDeclared = present.some((name) => declares(place, name));
    const calls =
      present.length > 0 ? testCallsOf(place).filter(({ text }) => isDeclared || importsRunner(text)) : [];
    const signs = [
      ...commands
        .filter((command) => present.includes(unwrapped(command).program) || listsScripts(command))
        .map((command) => ({ ...signOfCommand(unwrapped(command)), command })),
      ...calls.map(signOfCall),
    ];
    const bare: Sign = {
      folder,
      args: [],
      env: {},
      nodeArgs: [],
      evidence: isDeclared ? 'package' : 'import',
    };
    return signs.length > 0 || present.length === 0 ? signs : [bare];
  },
  ask,
  peer,
};
