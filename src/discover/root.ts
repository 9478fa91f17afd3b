import { marksRoot } from '../frameworks/index.js';
import { findRoot } from '../options/config.js';

/** The root that a run would have if it started in `start`. */
export const getRootDir = (start: string = process.cwd()): string => findRoot(start, marksRoot);
