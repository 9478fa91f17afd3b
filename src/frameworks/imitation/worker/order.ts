/** The order of a file's tests, on which suites that share state depend. */
import { type Suite, type Test, testsOf } from '../../../worker/collect/tree.js';

/** Mocha runs a suite's own tests before the suites inside it. Jest, Jasmine and Vitest keep source order. */
function inMochaOrder(node: Suite | Test): Test[] {
  if (!('children' in node)) return [node];
  const isSuite = (child: Suite | Test) => Number('children' in child);
  return node.children.toSorted((a, b) => isSuite(a) - isSuite(b)).flatMap(inMochaOrder);
}

/** `exported` is in source order. A file that has any, or that calls `test`, was not written for Mocha. */
export function orderTests(suite: Suite, exported: Test[], mochaProject: boolean): Test[] {
  if (exported.length > 0) {
    const groups = [...exported.map((test) => [test]), ...suite.children.map(testsOf)];
    return groups.sort((a, b) => (a[0]?.line ?? 0) - (b[0]?.line ?? 0)).flat();
  }
  const declared = testsOf(suite);
  return mochaProject && !declared.some((test) => test.inSourceOrder) ? inMochaOrder(suite) : declared;
}
