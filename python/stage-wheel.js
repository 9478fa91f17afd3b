// Lays out the wheel in the given folder: the launcher, the built package, and the npm packages that it needs.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse } from 'smol-toml';

const CHECKOUT = fileURLToPath(new URL('..', import.meta.url));
const LAUNCHER = ['__init__.py', '__main__.py', 'launcher.py'];
/** Only JavaScript's tests and examples need these, and some are native code. */
const FOR_SCRIPTS = /^(?:oxc-|jest-|@jridgewell\/|expect$)/;
const NOT_RUN = /(?:^|[\\/])(?:node_modules|__pycache__|\.bytecode|tests?|types)$|\.(?:map|[cm]?ts|flow)$/;

const read = (...names) => readFileSync(path.join(...names), 'utf8');
const manifestOf = (folder) => JSON.parse(read(folder, 'package.json'));

function copy(from, to) {
  cpSync(from, to, { recursive: true, filter: (file) => !NOT_RUN.test(path.relative(from, file)) });
}

function installed(name, folder) {
  const home = path.join(folder, 'node_modules', name);
  if (existsSync(home)) return realpathSync(home);
  if (folder === path.dirname(folder)) throw new Error(`${name} is not installed; run npm ci`);
  return installed(name, path.dirname(folder));
}

/** Each keeps its place under node_modules, and with it the versions that it resolves to. */
function copyDependencies(folder, target, done = new Set()) {
  const top = realpathSync(path.join(CHECKOUT, 'node_modules'));
  for (const name of Object.keys(manifestOf(folder).dependencies ?? {})) {
    const home = FOR_SCRIPTS.test(name) ? undefined : installed(name, folder);
    if (!home || done.has(home)) continue;
    done.add(home);
    copy(home, path.join(target, 'node_modules', path.relative(top, home)));
    copyDependencies(home, target, done);
  }
}

function writeMetadata(stage) {
  const { version, description, license } = manifestOf(CHECKOUT);
  const { project } = parse(read(CHECKOUT, 'python', 'pyproject.toml'));
  const lines = (fields, sign) =>
    Object.entries(fields)
      .map(([key, value]) => `${key}${sign}${value}\n`)
      .join('');
  const about = {
    'Metadata-Version': '2.1',
    Name: project.name,
    Version: version,
    Summary: description,
    License: license,
    'Requires-Python': project['requires-python'],
    'Description-Content-Type': 'text/markdown',
  };
  const wheel = {
    'Wheel-Version': '1.0',
    Generator: project.name,
    'Root-Is-Purelib': true,
    Tag: 'py3-none-any',
  };
  const files = {
    METADATA: `${lines(about, ': ')}\n${read(CHECKOUT, 'docs', 'python.md')}`,
    WHEEL: lines(wheel, ': '),
    'entry_points.txt': `[console_scripts]\n${lines(project.scripts, ' = ')}`,
    LICENSE: read(CHECKOUT, 'LICENSE'),
  };
  const info = path.join(stage, `cas_test-${version}.dist-info`);
  mkdirSync(info);
  for (const [name, text] of Object.entries(files)) writeFileSync(path.join(info, name), text);
}

const stage = process.argv[2];
const scripts = path.join(stage, 'cas_test', 'js');
execFileSync(process.execPath, ['scripts/build.js'], { cwd: CHECKOUT, stdio: 'inherit' });
for (const name of LAUNCHER)
  cpSync(path.join(CHECKOUT, 'python', 'cas_test', name), path.join(stage, 'cas_test', name));
for (const name of ['bin', 'dist', 'package.json']) copy(path.join(CHECKOUT, name), path.join(scripts, name));
copyDependencies(CHECKOUT, scripts);
writeMetadata(stage);
