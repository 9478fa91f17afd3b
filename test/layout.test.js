import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { project, repo } from './helpers/cli.js';

it("the linter refuses an import that goes up the order of folders, or from a worker into the parent's code", () => {
  const imports = {
    'plan/up.ts': '../execute/execute.js',
    'plan/down.ts': '../model/ids.js',
    'model/up.ts': '../options/table.js',
    'worker/loader/up.ts': '../../store/timings.js',
    'worker/down.ts': '../model/protocol.js',
    'frameworks/any/worker/up.ts': '../../../options/table.js',
    'frameworks/any/worker/down.ts': '../../../worker/steps.js',
  };
  const { overrides } = JSON.parse(readFileSync(path.join(repo, 'biome.json'), 'utf8'));
  const sources = Object.entries(imports).map(([file, from]) => [`src/${file}`, `import '${from}';\n`]);
  const cwd = project({ 'biome.json': JSON.stringify({ overrides }), ...Object.fromEntries(sources) });
  const biome = path.join(repo, 'node_modules/@biomejs/biome/bin/biome');
  const { stdout, stderr } = spawnSync(process.execPath, [biome, 'lint', '--colors=off', 'src'], { cwd });
  const refused = `${stdout}${stderr}`.matchAll(/^src.(\S+?):\d+:\d+ lint.style.noRestrictedImports/gm);
  assert.deepEqual(
    Array.from(refused, ([, file]) => file.replaceAll(path.sep, '/')).sort(),
    Object.keys(imports)
      .filter((file) => file.endsWith('up.ts'))
      .sort(),
  );
});
