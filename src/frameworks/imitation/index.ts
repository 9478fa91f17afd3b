/** Our own runner: for exported `test_*` functions, and for the usual globals where no runner is installed. */
import type { Suite } from '../../model/suite.js';
import { serialOrder } from './serial-order.js';
import { frameworksOf } from './worker/declared.js';

/** A suite that was written for a runner with one process may rely on the order of its files. */
export function orderOwnSuite(root: string, suite: Suite): Suite {
  if (suite.files.length < 2) return suite;
  const { mocha, jasmine } = frameworksOf(suite.folder);
  return mocha || jasmine ? { ...suite, ordered: true, files: serialOrder(root, suite.files) } : suite;
}
