/** Puts back what a file changed in objects that outlast it, as if it had had a process of its own. */

const { defineProperty, deleteProperty, getOwnPropertyDescriptor, isExtensible, ownKeys } = Reflect;

interface Keys {
  /** Those that are looked at; by default all. */
  counts?(key: PropertyKey): boolean;
  /** Those that do no harm when they were added and cannot be deleted; by default none. */
  mayStay?(key: PropertyKey): boolean;
}

function isSame(a: PropertyDescriptor | undefined, b: PropertyDescriptor): boolean {
  return a !== undefined && Object.is(a.value, b.value) && a.get === b.get && a.writable === b.writable;
}

/** Returns the function that restores the objects' own properties, and says whether it could. */
export function rememberProperties(
  objects: object[],
  { counts = () => true, mayStay = () => false }: Keys = {},
): () => boolean {
  const remembered = objects.map((object) => {
    const keys = ownKeys(object).filter(counts);
    const before = new Map(keys.map((key) => [key, getOwnPropertyDescriptor(object, key) ?? {}]));
    return { object, before, wasExtensible: isExtensible(object) };
  });
  return () => {
    let restored = true;
    for (const { object, before, wasExtensible } of remembered) {
      for (const key of ownKeys(object)) {
        if (!before.has(key) && counts(key) && !deleteProperty(object, key) && !mayStay(key))
          restored = false;
      }
      for (const [key, descriptor] of before) {
        const isIntact = isSame(getOwnPropertyDescriptor(object, key), descriptor);
        if (!isIntact && !defineProperty(object, key, descriptor)) restored = false;
      }
      if (isExtensible(object) !== wasExtensible) restored = false;
    }
    return restored;
  };
}
