/** The project's own Jest packages, and the little that we use of them. */
import { createRequire } from 'node:module';
import path from 'node:path';
import type { GlobalConfig, ProjectConfig } from './settings.js';

/** Jest's index of a project's files, with its resolver. */
export interface Context {
  config: ProjectConfig;
  hasteFS: unknown;
  moduleMap: { getRawModuleMap(): { mocks: Map<string, string> } };
}

export interface RuntimeClass {
  createContext(config: ProjectConfig, options: { maxWorkers: number; watchman: boolean }): Promise<Context>;
}

/** The folder of a package, as the package in `from` finds it. A strict package manager shows it to no other. */
export function folderOf(name: string, from: string): string {
  return path.dirname(createRequire(path.join(from, 'package.json')).resolve(`${name}/package.json`));
}

/** The `require` of `@jest/core`, which depends on the rest. `home` is the folder of jest-cli. */
export function jestRequire(home: string): NodeJS.Require {
  return createRequire(path.join(folderOf('@jest/core', home), 'package.json'));
}

export function jestPackage<Exports>(home: string, name: string): Exports {
  return jestRequire(home)(name);
}

/** Before Jest 28, some packages export their class as the module itself. */
export function defaultOf<Value>(exports: unknown): Value {
  return (exports as { default?: Value }).default ?? (exports as Value);
}

export function createContext(
  home: string,
  config: ProjectConfig,
  { watchman }: GlobalConfig,
): Promise<Context> {
  const runtime = defaultOf<RuntimeClass>(jestPackage(home, 'jest-runtime'));
  return runtime.createContext(config, { maxWorkers: 1, watchman });
}

/** Whether a path that Jest has resolved lies in the package of that name. */
export function isStock(file: string, name: string): boolean {
  return file.replaceAll('\\', '/').includes(`/node_modules/${name}/`);
}
