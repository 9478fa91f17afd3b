/** The files whose change may matter although no test was seen to read them, and what such a change means. */
import { closeSync, existsSync, fstatSync, lstatSync, openSync, readSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { isSource, isTestFile } from '../../discover/patterns.js';
import { entriesOf, walk } from '../../discover/walk.js';
import { foldersInRepository, foldersUpFrom, readText, relativePath } from '../../support/files.js';
import { ABSENT, isLitter, LEFT_BY_RUNS } from './disk.js';

/** In the root, and in the folders above it, where a workspace keeps them. */
const SHARED_SETTINGS = [
  'package.json',
  'tsconfig.json',
  'package-lock.json',
  'yarn.lock',
  'pnpm-lock.yaml',
  'bun.lock',
  'node_modules/.package-lock.json',
  'node_modules/.modules.yaml',
  'node_modules/.yarn-state.yml',
  'node_modules/.yarn-integrity',
];
const SETTINGS =
  /^\.|^(?:package\.json|pyproject\.toml|setup\.(?:cfg|py)|conf\.py|(?:tox|pytest)\.ini|requirements.*\.txt)$|\.(?:config|workspace)\.|^[tj]sconfig.*\.json$|[.-]lock(?:\.|$)/;
const PROSE = /\.(?:mdx?|rst|adoc|ipynb)$|^(?:LICEN[CS]E|COPYING|AUTHORS|NOTICE|\.mailmap|\.gitignore)/i;
const REPORT_HEAD_BYTES = 400;
/** How our reports and timings begin. */
const OUR_OUTPUT =
  /^\{\s*"version": \d+,\s*"(?:ok|tests)":|<testsuites name="cas-(?:doc)?test"|content="cas-test"/;

const foldersAbove = (folder: string): string[] => foldersInRepository(folder) ?? foldersUpFrom(folder);

/** `folder` and those below it that are the project's own, with the files in each. Ignored ones count. */
export function* projectFolders(folder: string): Generator<{ folder: string; files: string[] }> {
  const entries = entriesOf(folder);
  yield {
    folder,
    files: entries.filter((entry) => !entry.isDirectory()).map(({ name }) => path.join(folder, name)),
  };
  for (const entry of entries) {
    const { name } = entry;
    const inner = path.join(folder, name);
    if (!entry.isDirectory() || name.startsWith('.') || name === 'node_modules' || LEFT_BY_RUNS.test(name))
      continue;
    if (!['pyvenv.cfg', 'conda-meta'].some((sign) => existsSync(path.join(inner, sign))))
      yield* projectFolders(inner);
  }
}

/** The folders of the packages that are linked into the project from elsewhere, as in a workspace. */
function linkedPackages(folder: string, found = new Set([folder])): Set<string> {
  let names: string[] = [];
  try {
    const { dependencies, devDependencies } = JSON.parse(readText(path.join(folder, 'package.json')));
    names = Object.keys({ ...dependencies, ...(found.size === 1 && devDependencies) });
  } catch {}
  for (const name of names.filter((one) => one !== 'cas-test')) {
    const link = foldersAbove(folder)
      .map((above) => path.join(above, 'node_modules', name))
      .find(existsSync);
    const real = link && realpathSync(link);
    if (real && !real.includes('node_modules') && !found.has(real)) linkedPackages(real, found.add(real));
  }
  return found;
}

/** What git would keep, with the hidden files beside it and the settings above it. */
export function trackedFiles(root: string): string[] {
  const walked = walk(root, [], []);
  const hidden = [...new Set(['.', ...walked.map(path.posix.dirname)])].flatMap((folder) =>
    entriesOf(path.join(root, folder))
      .filter((entry) => entry.name.startsWith('.') && entry.isFile())
      .map(({ name }) => path.posix.join(folder, name)),
  );
  const shared = foldersAbove(root).flatMap((folder) =>
    SHARED_SETTINGS.map((name) => path.join(folder, name)),
  );
  const present = shared.filter(existsSync).map((file) => relativePath(root, file));
  return [...new Set([...walked, ...hidden, ...present])].filter((file) => matters(root, file));
}

/** All else that a test could reach unseen: ignored files, such as a build, and linked packages. */
export function otherFiles(root: string, tracked: Pick<ReadonlySet<string>, 'has'>): string[] {
  return [...linkedPackages(root)]
    .flatMap((folder) => [...projectFolders(folder)].flatMap(({ files }) => files))
    .map((file) => relativePath(root, file))
    .filter(
      (file) => !tracked.has(file) && matters(root, file) && !/(?:^|\/)(?:coverage|htmlcov)\//.test(file),
    );
}

/** Whether an earlier run of ours wrote the file, perhaps another part of the same split. */
function isOurOutput(file: string): boolean {
  if (!/\.(?:json|xml|html)$/.test(file)) return false;
  try {
    const descriptor = openSync(file, 'r');
    const head = Buffer.alloc(REPORT_HEAD_BYTES);
    readSync(descriptor, head);
    closeSync(descriptor);
    return OUR_OUTPUT.test(head.toString('latin1'));
  } catch {
    return false;
  }
}

/** The files that the shell has sent our own output to. */
const redirected = [1, 2].map((descriptor) => fstatSync(descriptor)).filter((stats) => stats.isFile());

function isRedirection(file: string): boolean {
  return redirected.some(({ dev, ino }) => {
    const stats = lstatSync(file, { throwIfNoEntry: false });
    return stats?.ino === ino && stats.dev === dev;
  });
}

function matters(root: string, file: string): boolean {
  const absolute = path.resolve(root, file);
  return !isLitter(file) && !isOurOutput(absolute) && !isRedirection(absolute);
}

export interface Change {
  file: string;
  how: 'has changed' | 'is new' | 'is gone';
}

export function changesBetween(
  before: ReadonlyMap<string, string>,
  now: ReadonlyMap<string, string>,
): Change[] {
  return [...new Set([...before.keys(), ...now.keys()])].flatMap((file): Change | [] => {
    const [was, is] = [before.get(file) ?? ABSENT, now.get(file) ?? ABSENT];
    if (was === is) return [];
    return { file, how: was === ABSENT ? 'is new' : is === ABSENT ? 'is gone' : 'has changed' };
  });
}

/** Whether the facts in the record tell all that the change can affect. */
export function canBePlaced({ file, how }: Change, known: { isRead: boolean; isTest: boolean }): boolean {
  const name = path.posix.basename(file);
  if (PROSE.test(name)) return true;
  if (SETTINGS.test(name)) return false;
  // A file that comes or goes can change what an import finds, or what a test finds to exist.
  if (isSource(file))
    return how === 'has changed' || (name !== 'conftest.py' && (known.isTest || isTestFile(file)));
  return (known.isRead && how === 'has changed') || known.isTest;
}
