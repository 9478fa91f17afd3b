/** What a project's own files say about the framework that its tests were written for. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import { manifestOf } from '../../../support/manifest.js';

interface Frameworks {
  mocha: boolean;
  jestOrVitest: boolean;
  /** False beside Jest or Vitest, which share its matchers' names and give some of them other meanings. */
  jasmine: boolean;
}

export function frameworksOf(root: string): Frameworks {
  const { dependencies, devDependencies } = manifestOf(root);
  const packages = Object.keys({ ...Object(dependencies), ...Object(devDependencies) });
  const jestOrVitest = packages.includes('jest') || packages.includes('vitest');
  const namesJasmine = () =>
    packages.some((name) => /^(?:jasmine|jasmine-core|karma-jasmine)$/.test(name)) ||
    ['json', 'mjs', 'js'].some((extension) =>
      existsSync(path.join(root, `spec/support/jasmine.${extension}`)),
    );
  return { mocha: packages.includes('mocha'), jestOrVitest, jasmine: !jestOrVitest && namesJasmine() };
}

/** True unless the project names another framework and not Mocha. */
export function mayUseMocha(root: string): boolean {
  const { mocha, jestOrVitest, jasmine } = frameworksOf(root);
  return mocha || !(jestOrVitest || jasmine);
}
