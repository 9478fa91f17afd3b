// nerdamer's specs get the verdicts that Jasmine 2.99 gives them, failures included.
import { spawnSync } from 'node:child_process';
import { casTest } from '../../test/helpers/cli.js';
import { packageDir, sameVerdicts, titleOf } from '../compare.js';

const MARK = 'verdict:';
const VERDICTS = { '.': 'passed', F: 'failed', s: 'pending' };

// This Jasmine has no JSON reporter.
const JASMINE_RUN = `
  const jasmine = new (require(process.argv[1]))();
  jasmine.loadConfigFile();
  jasmine.addReporter({
    specDone: (spec) => console.log('\\n${MARK}' + JSON.stringify([spec.fullName, spec.status])),
  });
  jasmine.execute();
`;

export default async function check() {
  const root = packageDir('nerdamer');
  const { stdout } = spawnSync(process.execPath, ['-e', JASMINE_RUN, packageDir('jasmine')], {
    cwd: root,
    encoding: 'utf8',
  });
  const theirs = stdout
    .split('\n')
    .filter((line) => line.startsWith(MARK))
    .map((line) => JSON.parse(line.slice(MARK.length)));
  const { tests } = await casTest(root);
  const ours = tests.map(({ name, code }) => [titleOf(name), VERDICTS[code] ?? code]);
  return sameVerdicts(ours, theirs, 181);
}
