/** Undoes what examples do to the global object, such as `x = 1` without a declaration. */

type Snapshot = Map<string | symbol, PropertyDescriptor>;

function snapshot(): Snapshot {
  const keys = Reflect.ownKeys(globalThis);
  return new Map(keys.map((key) => [key, Reflect.getOwnPropertyDescriptor(globalThis, key) ?? {}]));
}

function changedKeys(before: Snapshot, after: Snapshot): (string | symbol)[] {
  return [...new Set([...before.keys(), ...after.keys()])].filter((key) => {
    const [old, now] = [before.get(key), after.get(key)];
    return !old || !now || !Object.is(old.value, now.value) || old.get !== now.get;
  });
}

export class GlobalsGuard {
  readonly #kept = snapshot();

  /**
   * Call this before loading a module, and its result after. What the module installs is kept: it
   * will not be evaluated again, and may need that to work.
   */
  allowChanges(): () => void {
    const before = snapshot();
    return () => {
      const after = snapshot();
      for (const key of changedKeys(before, after)) {
        const descriptor = after.get(key);
        if (descriptor) this.#kept.set(key, descriptor);
        else this.#kept.delete(key);
      }
    };
  }

  restore(): void {
    for (const key of changedKeys(this.#kept, snapshot())) {
      const descriptor = this.#kept.get(key);
      if (descriptor) Reflect.defineProperty(globalThis, key, descriptor);
      else Reflect.deleteProperty(globalThis, key);
    }
  }
}
