/** The usual ways to tell that a project uses a JavaScript runner. */
import { existsSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { foldersUpFrom } from '../support/files.js';
import type { Place, ScriptCommand, Sign } from './framework.js';
import { launchedBy } from './launchers.js';

/** The folder of a package as `folder` would import it. */
export function installed(name: string, folder: string): string | undefined {
  for (const above of foldersUpFrom(folder)) {
    const home = path.join(above, 'node_modules', name);
    if (existsSync(path.join(home, 'package.json'))) return realpathSync(home);
  }
  if (!process.versions.pnp) return undefined;
  try {
    return path.dirname(createRequire(path.join(folder, 'package.json')).resolve(`${name}/package.json`));
  } catch {
    return undefined;
  }
}

export function declares({ manifest }: Pick<Place, 'manifest'>, name: string): boolean {
  return ['dependencies', 'devDependencies'].some((key) => Object.hasOwn(Object(manifest[key]), name));
}

export interface Marks {
  /** What a script calls it. */
  programs: string[];
  /** Any one of them brings the runner. */
  packages: string[];
  /** Its config files, relative to the package. */
  configs?: string[];
  /** Its key in package.json. */
  manifestKey?: string;
}

/** The call of a runner behind a launcher, if the compiler that stands in for the launcher can be found. */
export function callOf(command: ScriptCommand): ScriptCommand {
  const lacksCompiler = command.program === 'babel-node' && !installed('@babel/register', command.folder);
  return lacksCompiler ? command : launchedBy(command);
}

export function signOfCommand(command: ScriptCommand): Sign {
  const { folder, args, env, nodeArgs } = callOf(command);
  return { folder, args, env, nodeArgs, evidence: 'script', command };
}

/** Each call in the `test` script; without one, a config file or else a dependency. */
export function signsOf(place: Place, { programs, packages, configs = [], manifestKey }: Marks): Sign[] {
  const { folder, commands, manifest } = place;
  const called = commands.filter((command) => programs.includes(callOf(command).program));
  if (called.length > 0) return called.map(signOfCommand);
  const bare = { folder, args: [], env: {}, nodeArgs: [] };
  const configured = manifestKey !== undefined && manifest[manifestKey] !== undefined;
  if (configured || configs.some((name) => existsSync(path.join(folder, name))))
    return [{ ...bare, evidence: 'config' }];
  return packages.some((name) => declares(place, name)) ? [{ ...bare, evidence: 'package' }] : [];
}
