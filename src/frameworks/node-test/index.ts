/** `node:test`: Node's own harness runs each file, in a worker of its own as it has at home. */
import path from 'node:path';
import type { Suite } from '../../model/suite.js';
import { readText } from '../../support/files.js';
import type { Framework, PeerRequest, PeerRun, PeerTest, ScriptCommand } from '../framework.js';
import { signOfCommand } from '../signs.js';
import { askNode, REPORTER } from './ask.js';
import type { NodeTestSettings } from './settings.js';

const callsIt = ({ program, args }: ScriptCommand) =>
  ['node', 'tsx'].includes(program) && args.includes('--test');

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
  detect({ folder, commands }) {
    const signs = commands.filter(callsIt).map(signOfCommand);
    return signs.length > 0 ? signs : [{ folder, args: [], env: {}, nodeArgs: [], evidence: 'import' }];
  },
  ask: askNode,
  modes: ['hosted', 'builtin'],
  peer,
};
