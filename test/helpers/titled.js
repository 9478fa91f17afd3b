// For fixtures in which a test's title starts with the verdict that it must get.
import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import path from 'node:path';
import { project, repo, withPackages } from './cli.js';

const CODES = { passes: '.', fails: 'F', error: 'E', skipped: 's', xfail: 'f', timeout: 'T' };

/** A throwaway copy of a project under fixtures/frameworks, with its runner installed. */
export function fixtureWith(name, runner = name) {
  const root = project();
  cpSync(path.join(repo, 'fixtures/frameworks', name), root, { recursive: true });
  return withPackages(root, runner);
}

/** `errors` are the ids of the rows that stand for a file, which have no such title. */
export function assertCodesAsTitled({ tests }, errors = []) {
  const isAsTitled = ({ name, code }) => CODES[name.split('::').at(-1).split(':')[0]] === code;
  const others = tests.filter((test) => !isAsTitled(test)).map(({ id, code }) => `${code} ${id}`);
  assert.deepEqual(others.sort(), errors.map((id) => `E ${id}`).sort());
  assert.ok(tests.length > errors.length);
}
