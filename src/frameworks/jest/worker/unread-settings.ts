/** Settings meant for another runner, which we do not follow and must not pass over in silence. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import { readText } from '../../../support/files.js';
import { manifestOf } from '../../../support/manifest.js';
import { plainJson } from '../../../support/plain-json.js';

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

/** A sentence about the settings in Jest's configuration that would change a run, if it has any. */
export function jestConfigWarning(root: string, hasSetup: boolean): string | undefined {
  const name = JEST_CONFIGS.find((candidate) => existsSync(path.join(root, candidate)));
  const text = name
    ? readText(path.join(root, name)).replace(/^\s*\/\/.*/gm, '')
    : plainJson(manifestOf(root).jest ?? {});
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
