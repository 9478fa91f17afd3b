// Stands in for dist/launch.js in a fresh clone, so that `npx cas-test` works there. A `prepare` script
// would do that too, but npm warns of one in every project that installs the package.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

execFileSync(process.execPath, [fileURLToPath(new URL('set-up.js', import.meta.url))], {
  stdio: ['ignore', process.stderr, process.stderr],
});
export const { launch } = await import('../dist/launch.js');
