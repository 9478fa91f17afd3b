/** The entry point of a worker process. */
import { runBundle } from '../support/cached-bundle.js';
import { optimizeLaterFromStart } from './optimizer.js';

optimizeLaterFromStart();
const bundle = runBundle<typeof import('./main.js')>('worker-bundle.js');
bundle.exports.serve(bundle.keepBytecode);
