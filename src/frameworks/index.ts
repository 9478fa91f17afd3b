/** Every runner that a project may have, by the name of its folder. */

import { framework as ava } from './ava/index.js';
import type { Framework } from './framework.js';
import { framework as jasmine } from './jasmine/index.js';
import { framework as jest } from './jest/index.js';
import { framework as mocha } from './mocha/index.js';
import { framework as nodeTest } from './node-test/index.js';
import { framework as pytest } from './pytest/index.js';
import { framework as script } from './script/index.js';
import { framework as sympy } from './sympy/index.js';
import { framework as tap } from './tap/index.js';
import { framework as vitest } from './vitest/index.js';

export const FRAMEWORKS: ReadonlyMap<string, Framework> = new Map(
  Object.entries<Framework>({
    vitest,
    jest,
    mocha,
    jasmine,
    ava,
    tap,
    'node-test': nodeTest,
    script,
    sympy,
    pytest,
  }),
);

/** Whether some framework's files make a folder the root of a project. */
export const marksRoot = (folder: string): boolean =>
  [...FRAMEWORKS.values()].some((framework) => framework.marksRoot?.(folder));
