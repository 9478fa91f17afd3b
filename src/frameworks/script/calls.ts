/** The commands of a `test` script that hand a file of the project to Node. */
import { createRequire } from 'node:module';
import path from 'node:path';
import { readText, relativePath } from '../../support/files.js';
import type { Place, ScriptCommand, Sign } from '../framework.js';
import { COMPILER_FLAGS } from '../launchers.js';

const NODES: Record<string, string[]> = { node: [], ...COMPILER_FLAGS };
const TAKES_WORD = /^(?:-r|--require|--import|--loader|--experimental-loader|-C|--conditions|--env-file)$/;
/** With these, Node runs something other than the file. */
const NOT_A_RUN = /^(?:--test|--run|--watch|-e|--eval|-p|--print|-c|--check)(?:=|$)/;
const NAMED_LIKE_TEST =
  /(?:^|[/._-])(?:tests?|specs?|__tests__)(?:[/._-]|$)|(?:Tests?|Spec)\.\w+$|(?:^|\/)runtests?\./;

export interface NodeCall extends Sign {
  /** Absolute. `args` are the script's own. */
  file: string;
  text: string;
}

function fileNamed(word: string, folder: string): string | undefined {
  try {
    return createRequire(path.join(folder, 'package.json')).resolve(path.resolve(folder, word));
  } catch {
    return undefined;
  }
}

export function nodeCallOf(command: ScriptCommand): NodeCall | undefined {
  const { program, args, folder, env } = command;
  const at = args.findIndex(
    (word, place) => !word.startsWith('-') && !TAKES_WORD.test(args[place - 1] ?? ''),
  );
  const flags = args.slice(0, at);
  const compiler = Object.hasOwn(NODES, program) ? NODES[program] : undefined;
  if (!compiler || at < 0 || flags.some((flag) => NOT_A_RUN.test(flag))) return undefined;
  // The flags of a compiler's own command are not Node's.
  if (compiler.length > 0 && at > 0) return undefined;
  const file = fileNamed(args[at] as string, folder);
  if (!file) return undefined;
  const nodeArgs = [...command.nodeArgs, ...compiler, ...flags];
  return {
    folder,
    env,
    nodeArgs,
    args: args.slice(at + 1),
    evidence: 'script',
    command,
    file,
    text: readText(file),
  };
}

/** Those whose file is named like a test. The others may be steps of a build, which we leave alone. */
export function testCallsOf({ commands, folder }: Place): NodeCall[] {
  return commands
    .flatMap((command) => nodeCallOf(command) ?? [])
    .filter(({ file }) => NAMED_LIKE_TEST.test(relativePath(folder, file)));
}

export const signOfCall = ({ file: _file, text: _text, ...sign }: NodeCall): Sign => sign;
