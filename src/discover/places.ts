/** The packages of a project: its root, and the members of its workspace. */
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import type { Place } from '../frameworks/framework.js';
import { readJson, readText, relativePath } from '../support/files.js';
import { commandsOfTestScript } from './test-script.js';

const LOOSE_PACKAGE = /^((?!tests?\/|docs?\/|examples?\/)[^/]+(?:\/[^/]+)?)\/package\.json$/;

function manifestIn(folder: string): Place['manifest'] {
  const file = path.join(folder, 'package.json');
  return existsSync(file) ? Object(readJson(file, 'mend its syntax')) : {};
}

function workspacePatterns(root: string, { workspaces }: Place['manifest']): string[] {
  const declared = Array.isArray(workspaces) ? workspaces : Object(workspaces).packages;
  if (Array.isArray(declared)) return declared.map(String);
  const lerna = path.join(root, 'lerna.json');
  if (existsSync(lerna)) return Object(readJson(lerna, 'mend its syntax')).packages ?? ['packages/*'];
  const pnpm = path.join(root, 'pnpm-workspace.yaml');
  if (!existsSync(pnpm)) return [];
  // The list under `packages:`, in block or in flow style.
  const list = /^packages:(.*(?:\r?\n(?:[\s#-].*)?)*)/m.exec(readText(pnpm))?.[1] ?? '';
  return list.replace(/#.*/g, '').match(/[^\s'"[\],-][^\s'"[\],]*/g) ?? [];
}

function membersOf(root: string, patterns: string[]): string[] {
  if (patterns.length === 0) return [];
  const glob: typeof import('fast-glob') = createRequire(import.meta.url)('fast-glob');
  const manifests = patterns.map((pattern) => `${pattern.replace(/\/$/, '')}/package.json`);
  const found = glob.sync(manifests, { cwd: root, ignore: ['**/node_modules/**'], suppressErrors: true });
  return [...new Set(found.map((file) => path.posix.dirname(path.posix.normalize(file))))].sort();
}

/** The root comes first. `files` are those of the project, relative to the root. */
export function placesOf(root: string, files: readonly string[]): Place[] {
  const placeAt = (prefix: string): Place => {
    const folder = path.resolve(root, prefix);
    const manifest = manifestIn(folder);
    const below = files.filter((file) => file.startsWith(prefix)).map((file) => file.slice(prefix.length));
    return { root, folder, manifest, commands: commandsOfTestScript(manifest, folder), files: below };
  };
  const top = placeAt('');
  const known = new Set(files);
  // A project in another language may keep its JavaScript packages in folders of its own.
  const loose = known.has('package.json') ? [] : files.flatMap((file) => LOOSE_PACKAGE.exec(file)?.[1] ?? []);
  const called = top.commands.flatMap(({ delegatesTo }) =>
    delegatesTo ? relativePath(root, delegatesTo) : [],
  );
  const members = [
    ...new Set([...membersOf(root, workspacePatterns(root, top.manifest)), ...loose, ...called]),
  ];
  return [
    top,
    ...members.filter((member) => known.has(`${member}/package.json`)).map((member) => placeAt(`${member}/`)),
  ];
}
