/** The parts of Jasmine that we use. */
import type { TestFunction } from '../../lib/testing/marks.js';

export interface Failure {
  message?: string;
  stack?: string;
  matcherName?: string;
  expected?: unknown;
  actual?: unknown;
  error?: unknown;
}

/** What a reporter is told of a spec, a suite or the run. */
export interface Result {
  id: string;
  description: string;
  fullName?: string;
  status?: string;
  pendingReason?: string;
  duration?: number;
  failedExpectations: Failure[];
}

/** A spec of Jasmine 1.3. */
export interface OldSpec {
  id: number;
  description: string;
  suite: { description: string; parentSuite?: OldSpec['suite'] };
  results(): { skipped?: boolean; passed(): boolean };
}

/** It declares and runs specs. */
export interface Env
  extends Record<
    'beforeAll' | 'afterAll' | 'beforeEach' | 'afterEach',
    (fn: TestFunction, limitMs?: number) => void
  > {
  configuration?(): { forbidDuplicateNames?: boolean };
  describe(title: string, body: () => void): void;
  it(title: string, fn: TestFunction, limitMs?: number): { id: string | number };
}
