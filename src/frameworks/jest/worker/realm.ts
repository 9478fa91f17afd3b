/** Puts back what a file changed in objects that outlast it, as if it had had a realm of its own. */

const { defineProperty, deleteProperty, getOwnPropertyDescriptor, ownKeys } = Reflect;

/** The global object, and what a new realm would have its own copy of. */
export function builtIns(): object[] {
  const found = new Set<object>([globalThis, process, console, Object.getPrototypeOf(Int8Array).prototype]);
  for (const key of Object.getOwnPropertyNames(globalThis)) {
    // Reading one of Node's lazy globals would load its module.
    const { value } = getOwnPropertyDescriptor(globalThis, key) ?? {};
    for (const object of [value, value?.prototype]) if (Object(object) === object) found.add(object);
  }
  return [...found];
}

function isSame(a: PropertyDescriptor | undefined, b: PropertyDescriptor): boolean {
  return a !== undefined && Object.is(a.value, b.value) && a.get === b.get && a.writable === b.writable;
}

/** Returns the function that restores the objects' own properties, and says whether it could. */
export function rememberProperties(objects: object[], counts = (_key: PropertyKey) => true): () => boolean {
  const remembered = objects.map((object) => {
    const keys = ownKeys(object).filter(counts);
    return { object, before: new Map(keys.map((key) => [key, getOwnPropertyDescriptor(object, key) ?? {}])) };
  });
  return () => {
    let restored = true;
    for (const { object, before } of remembered) {
      for (const key of ownKeys(object)) {
        if (!before.has(key) && counts(key) && !deleteProperty(object, key)) restored = false;
      }
      for (const [key, descriptor] of before) {
        if (
          !isSame(getOwnPropertyDescriptor(object, key), descriptor) &&
          !defineProperty(object, key, descriptor)
        )
          restored = false;
      }
    }
    return restored;
  };
}
