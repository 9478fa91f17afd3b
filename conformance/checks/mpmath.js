// mpmath's tests, in one run of ours, against what pytest gives each file alone.
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { sameVerdicts } from '../compare.js';
import { runOurs, runPython, scratchCopy } from '../python.js';

const CODES = { PASSED: '.', FAILED: 'F', ERROR: 'E', SKIPPED: 's', XFAIL: 'f', XPASS: 'X' };

export default function check() {
  const root = scratchCopy('mpmath');
  const files = readdirSync(path.join(root, 'mpmath', 'tests'))
    .filter((name) => /^test_.*\.py$/.test(name))
    .map((name) => `mpmath/tests/${name}`);
  const theirs = files.flatMap((file) =>
    [...runPython(root, ['-m', 'pytest', '-v', '--color=no', file]).matchAll(/^(\S+::\S+) ([A-Z]+)/gm)].map(
      ([, id, word]) => [id, CODES[word]],
    ),
  );
  const ours = runOurs('cas-test', root, files).tests.map((test) => [test.id, test.code]);
  return sameVerdicts(ours, theirs, 340);
}
