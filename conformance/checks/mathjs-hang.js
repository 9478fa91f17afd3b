// A simplification that never returns in mathjs is a timeout with its stack, and the next test runs.
import assert from 'node:assert/strict';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { casTest, project } from '../../test/helpers/cli.js';
import { packageDir } from '../compare.js';

export default async function check() {
  const mathjs = pathToFileURL(path.join(packageDir('mathjs'), 'lib/esm/index.js'));
  const root = project({
    'simplify.test.js': `import assert from 'node:assert'; import { simplify } from '${mathjs}';
      it('never returns', () => void simplify('(1/(x*y))^z'), 2000);
      it('returns', () => assert.equal(simplify('x + x').toString(), '2 * x'));`,
  });
  const { codes, tests } = await casTest(root);
  assert.equal(codes, 'T.');
  assert.match(tests[0].stack, /mathjs[\\/]lib[\\/]esm[\\/]function[\\/]algebra/);
  return `${codes}, with a stack inside mathjs`;
}
