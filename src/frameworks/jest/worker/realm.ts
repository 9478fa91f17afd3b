/** The global object, and what a new realm would have its own copy of. */
export function builtIns(): object[] {
  const found = new Set<object>([globalThis, process, console, Object.getPrototypeOf(Int8Array).prototype]);
  for (const key of Object.getOwnPropertyNames(globalThis)) {
    // Reading one of Node's lazy globals would load its module.
    const { value } = Reflect.getOwnPropertyDescriptor(globalThis, key) ?? {};
    for (const object of [value, value?.prototype]) if (Object(object) === object) found.add(object);
  }
  return [...found];
}
