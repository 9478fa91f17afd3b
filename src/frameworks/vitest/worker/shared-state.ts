/** At home each file has a process. Here files share one, so what a file adds to its objects is taken back. */
import fs from 'node:fs';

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

export const BUILT_INS: object[] = [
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

const { ownKeys, getOwnPropertyDescriptor, defineProperty, deleteProperty, isExtensible } = Reflect;

/** Returns a function that puts the objects' properties back as they are now, and says whether it could. */
export function rememberProperties(objects: object[]): () => boolean {
  const saved = objects.map((object) => ({
    object,
    properties: new Map(
      ownKeys(object).map((key) => [key, getOwnPropertyDescriptor(object, key) as PropertyDescriptor]),
    ),
  }));
  return () => {
    let restored = true;
    for (const { object, properties } of saved) {
      for (const key of ownKeys(object)) {
        // Node's lazy globals keep their state under symbols that cannot be deleted.
        if (!properties.has(key) && !deleteProperty(object, key) && typeof key === 'string') restored = false;
      }
      for (const [key, before] of properties) {
        const now = getOwnPropertyDescriptor(object, key);
        const isSame = now && Object.is(now.value, before.value) && now.get === before.get;
        if (!isSame && !defineProperty(object, key, before)) restored = false;
      }
      restored &&= isExtensible(object);
    }
    return restored;
  };
}
