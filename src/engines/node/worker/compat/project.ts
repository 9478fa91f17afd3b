/** What a project's own files say about the framework that its tests were written for. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import { readText } from '../../../../support/files.js';

const JEST_CONFIGS = ['js', 'cjs', 'mjs', 'ts', 'json'].flatMap((extension) => [
  `jest.config.${extension}`,
  `config/jest.config.${extension}`,
]);
const UNREAD_SETTINGS: [pattern: RegExp, advice: string][] = [
  [/\btestEnvironment\W+(?:jest-environment-)?(?:jsdom|happy-dom)/, 'cas-test does not support a DOM'],
  [
    /\bsnapshotSerializers\b/,
    'call expect.addSnapshotSerializer in a set-up file for its snapshotSerializers',
  ],
  [/\b(?:clear|reset|restore)Mocks\W+true/, 'clear or restore mocks in an afterEach of a set-up file'],
  [/\bautomock\W+true/, 'cas-test does not support module mocking'],
];

function manifestOf(root: string): Record<string, object | undefined> {
  try {
    return JSON.parse(readText(path.join(root, 'package.json'))) ?? {};
  } catch {
    return {};
  }
}

function packagesOf(root: string): string[] {
  const { dependencies, devDependencies } = manifestOf(root);
  return Object.keys({ ...dependencies, ...devDependencies });
}

/** True unless the project names another framework and not Mocha. */
export function mayUseMocha(root: string): boolean {
  const packages = packagesOf(root);
  return (
    packages.includes('mocha') ||
    !(packages.includes('jest') || packages.includes('vitest') || usesJasmine(root))
  );
}

/** Jasmine and Jest share matcher names and give some of them different meanings. */
export function usesJasmine(root: string): boolean {
  const packages = packagesOf(root);
  if (packages.includes('jest') || packages.includes('vitest')) return false;
  return (
    packages.some((name) => /^(?:jasmine|jasmine-core|karma-jasmine)$/.test(name)) ||
    ['json', 'mjs', 'js'].some((extension) =>
      existsSync(path.join(root, `spec/support/jasmine.${extension}`)),
    )
  );
}

/** A sentence about the settings in Jest's configuration that would change a run, if it has any. */
export function jestConfigWarning(root: string, hasSetup: boolean): string | undefined {
  const name = JEST_CONFIGS.find((candidate) => existsSync(path.join(root, candidate)));
  const text = name
    ? readText(path.join(root, name)).replace(/^\s*\/\/.*/gm, '')
    : JSON.stringify(manifestOf(root).jest ?? {});
  const advice = UNREAD_SETTINGS.filter(([pattern]) => pattern.test(text)).map(([, words]) => words);
  if (!hasSetup && /\bsetupFiles/.test(text)) advice.unshift('name its set-up files with --setup');
  if (advice.length === 0) return undefined;
  return `Jest's configuration in ${name ?? 'package.json'} is not read: ${advice.join('; ')}.`;
}

/** The pragma with which a test file asks for an environment other than Node, if it has one. */
export function environmentPragmaOf(file: string): string | undefined {
  const [comments = ''] = /^(?:\s+|#!.*|\/\/.*|\/\*[\s\S]*?\*\/)*/.exec(readText(file)) ?? [];
  return /@(?:jest|vitest)-environment[ \t]+(?!(?:jest-environment-)?node\b)[^\s*]+/.exec(comments)?.[0];
}
