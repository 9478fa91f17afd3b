/** At home each file has a process. Here files share one, so what a file adds to its objects is taken back. */
import fs from 'node:fs';
import { rememberProperties } from '../../../worker/properties.js';

const CLASSES = [
  Object,
  Function,
  Array,
  String,
  Number,
  Boolean,
  BigInt,
  Symbol,
  Date,
  RegExp,
  Map,
  Set,
  Promise,
  Error,
  Float64Array,
];

const BUILT_INS: object[] = [
  globalThis,
  process.env,
  console,
  Math,
  JSON,
  performance,
  fs,
  fs.promises,
  ...CLASSES,
  ...CLASSES.map(({ prototype }) => prototype),
];

/** Returns a function that puts back the built-ins and `more` as they are now, and says whether it could. */
export function rememberSharedState(more: object[]): () => boolean {
  // Node's lazy globals keep their state under symbols that cannot be deleted.
  return rememberProperties([...BUILT_INS, ...more], { mayStay: (key) => typeof key === 'symbol' });
}
