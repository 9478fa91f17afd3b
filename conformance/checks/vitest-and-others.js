// Projects that use the features of Vitest, AVA, tape and uvu get those runners' verdicts, with --verify as the judge.
import assert from 'node:assert/strict';
import { casTest } from '../../test/helpers/cli.js';
import { fixtureWith } from '../../test/helpers/titled.js';

/** The fixture, its runner, the number of its verdicts, and our flags. */
const RUNS = [
  ['vitest-plain', 'vitest', 31],
  ['vitest-plain', 'vitest', 31, '--js-mode', 'hosted'],
  ['vitest-vite', 'vitest', 5],
  ['ava', 'ava', 15],
  ['tape', 'tape', 7],
  ['uvu', 'uvu', 6],
];

export default async () => {
  const lines = [];
  for (const [fixture, runner, count, ...flags] of RUNS) {
    const name = [fixture, ...flags].join(' ');
    const root = fixtureWith(fixture, runner);
    const { status, stdout, stderr, tests } = await casTest(root, ['--verify', ...flags]);
    assert.equal(
      status,
      0,
      `${name}:\n${(stdout + stderr).match(/^.*(?:differs|verify|verdicts).*/gm)?.join('\n')}`,
    );
    // Agreeing is not enough: both sides could have failed to load everything.
    assert.equal(tests.length, count, name);
    lines.push(`${name} ${count}`);
  }
  return `all verdicts agree: ${lines.join(', ')}`;
};
