/** What a project's own files say about the framework that its tests were written for. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import { readText } from '../support/files.js';

export function manifestOf(root: string): Record<string, object | undefined> {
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

export const usesMocha = (root: string): boolean => packagesOf(root).includes('mocha');

const usesJestOrVitest = (root: string): boolean =>
  packagesOf(root).some((name) => name === 'jest' || name === 'vitest');

/** Jasmine and Jest share matcher names and give some of them different meanings. */
export function usesJasmine(root: string): boolean {
  if (usesJestOrVitest(root)) return false;
  return (
    packagesOf(root).some((name) => /^(?:jasmine|jasmine-core|karma-jasmine)$/.test(name)) ||
    ['json', 'mjs', 'js'].some((extension) =>
      existsSync(path.join(root, `spec/support/jasmine.${extension}`)),
    )
  );
}

/** True unless the project names another framework and not Mocha. */
export function mayUseMocha(root: string): boolean {
  return usesMocha(root) || !(usesJestOrVitest(root) || usesJasmine(root));
}
