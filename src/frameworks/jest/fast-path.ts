/**
 * Whether our loader can stand in for Jest's sandbox in a project. It can only where Jest does no more to a
 * module than remove its types and turn its imports into `require`. Any doubt means no.
 */
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { readText } from '../../support/files.js';
import type { Question } from '../framework.js';
import { needsSandbox } from './needs-sandbox.js';
import { type Context, folderOf, isStock } from './packages.js';
import type { GlobalConfig, ProjectConfig } from './settings.js';

/** Options that only the sandbox honours, when they are set to anything. */
const SANDBOX_OPTIONS = [
  'automock',
  'detectLeaks',
  'globalSetup',
  'globalTeardown',
  'resetModules',
  'resolver',
  'runtime',
  'snapshotResolver',
];
const BABEL_CONFIG = /(?:^|[\\/])(?:\.babelrc(?:\.\w+)?|babel\.config\.\w+)$/;
/** The options of ts-jest, and of a tsconfig written inside them, that leave the meaning of code alone. */
const TS_JEST_OPTIONS = ['tsconfig', 'isolatedModules', 'diagnostics', 'useESM'];
const INLINE_OPTIONS = [
  'allowJs',
  'module',
  'moduleResolution',
  'types',
  'isolatedModules',
  'rootDir',
  'sourceMap',
];
/** TypeScript's `ScriptTarget.ES2020`. Below it, code is rewritten in ways that tests can tell. */
const ES2020 = 7;

interface TsJestConfig {
  isolatedModules: boolean;
  compilerModule: { version: string };
  parsedTsConfig: {
    options: { target?: number; esModuleInterop?: boolean; experimentalDecorators?: boolean };
  };
}

const hasOnly = (options: object, names: string[]) =>
  Object.keys(options).every((name) => names.includes(name));

function usesBabel({ rootDir, cwd }: ProjectConfig, { files }: Question): boolean {
  const manifests = [rootDir, String(cwd)]
    .map((folder) => path.join(folder, 'package.json'))
    .filter(existsSync);
  return (
    files.some((file) => BABEL_CONFIG.test(file)) ||
    existsSync(path.join(rootDir, '.babelrc')) ||
    manifests.some((file) => JSON.parse(readText(file)).babel)
  );
}

/** Unless it compiles each file alone, ts-jest also checks types, and fails a file for an error in them. */
function onlyRemovesTypes(config: ProjectConfig, transformer: string, given: object): boolean {
  const options = { ...Object(config.globals['ts-jest']), ...given };
  const { tsconfig = {} } = options;
  const readsOurTsconfig =
    typeof tsconfig === 'string'
      ? /^(?:<rootDir>\/|\.\/)?tsconfig\.json$/.test(tsconfig)
      : hasOnly(tsconfig, INLINE_OPTIONS);
  if (!readsOurTsconfig || !hasOnly(options, TS_JEST_OPTIONS)) return false;
  try {
    const { ConfigSet } = createRequire(transformer)(folderOf('ts-jest', path.dirname(transformer)));
    const read: TsJestConfig = new ConfigSet({ ...config, globals: { 'ts-jest': options } });
    const { target = 0, esModuleInterop, experimentalDecorators } = read.parsedTsConfig.options;
    const interop = esModuleInterop ?? Number.parseInt(read.compilerModule.version, 10) >= 6;
    return read.isolatedModules && target >= ES2020 && interop && !experimentalDecorators;
  } catch {
    // Jest will meet the same error, and say what it is.
    return false;
  }
}

/** Undefined when the builtin path may be tried. */
export function whyHosted(
  question: Question,
  major: number,
  globalConfig: GlobalConfig,
  [context, ...others]: Context[],
): string | undefined {
  if (major < 28) return 'its version';
  if (!context || others.length > 0) return 'projects';
  const { config, moduleMap } = context;
  const option = SANDBOX_OPTIONS.find((name) => config[name] || globalConfig[name]);
  if (option) return option;
  if (Object(config.fakeTimers).enableGlobally) return 'fakeTimers';
  if (
    !isStock(config.testEnvironment, 'jest-environment-node') ||
    !hasOnly(config.testEnvironmentOptions, [])
  )
    return 'testEnvironment';
  if (moduleMap.getRawModuleMap().mocks.size > 0) return 'a __mocks__ folder';
  if (`${question.nodeArgs} ${process.env.NODE_OPTIONS}`.includes('vm-modules')) return 'native ES modules';
  if ([...config.setupFiles, ...config.setupFilesAfterEnv].some((file) => needsSandbox(readText(file))))
    return 'a set-up file';
  const isPlain = ([, transformer, options = {}]: ProjectConfig['transform'][number]) =>
    isStock(transformer, 'babel-jest')
      ? hasOnly(options, []) && !usesBabel(config, question)
      : isStock(transformer, 'ts-jest') && onlyRemovesTypes(config, transformer, options);
  return config.transform.every(isPlain) ? undefined : 'transform';
}
