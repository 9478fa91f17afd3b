/** `node:test`: Node's own harness runs each file, in a worker of its own as it has at home. */
import path from 'node:path';
import type { Suite } from '../../model/suite.js';
import { readText } from '../../support/files.js';
import { likelySpecifiers } from '../../support/js-imports.js';
import type { Framework, PeerRequest, PeerRun, PeerTest, Place, ScriptCommand, Sign } from '../framework.js';
import { testCallsOf } from '../script/calls.js';
import { signOfCommand } from '../signs.js';
import { askNode, REPORTER } from './ask.js';
import type { NodeTestSettings } from './settings.js';

const isNode = ({ program }: ScriptCommand) => ['node', 'tsx'].includes(program);
const callsIt = (command: ScriptCommand) => isNode(command) && command.args.includes('--test');
/** A file that takes `run` starts other files, and declares no test itself. */
const TAKES_RUN = /\brun\b[^;}]*\}[^;'"]*['"]node:test['"]|\btest\.run\(/;

/** `node test/all.js` runs that file's tests as `node --test test/all.js` does. */
function directCalls(place: Place): Sign[] {
  return testCallsOf(place).flatMap(({ command, args, file, text }) => {
    if (!command || !isNode(command) || args.length > 0) return [];
    if (!likelySpecifiers(text).includes('node:test') || TAKES_RUN.test(text)) return [];
    return { ...signOfCommand(command), args: [...command.args.slice(0, -1), file] };
  });
}

function peer(suite: Suite<NodeTestSettings>, { root, files, scratch }: PeerRequest): PeerRun[] {
  const { flags, paths, isCalled } = suite.settings;
  const report = path.join(scratch, 'node-test.jsonl');
  const reporter = [`--test-reporter=${REPORTER}`, `--test-reporter-destination=${report}`];
  const chosen = files ?? (isCalled ? paths : suite.files.map((file) => path.join(root, file)));
  const read = (): PeerTest[] =>
    readText(report)
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  return [{ command: [process.execPath, '--test', ...flags, ...reporter, ...chosen], read }];
}

export const framework: Framework<NodeTestSettings> = {
  language: 'js',
  modules: ['node:test'],
  detect(place) {
    const { folder, commands } = place;
    const signs = [...commands.filter(callsIt).map(signOfCommand), ...directCalls(place)];
    return signs.length > 0 ? signs : [{ folder, args: [], env: {}, nodeArgs: [], evidence: 'import' }];
  },
  ask: askNode,
  modes: ['hosted', 'builtin'],
  peer,
};
