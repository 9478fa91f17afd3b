/** The objects that importers read a module's exports from. They sit in hot loops, so shape matters. */
import { DEFAULT_EXPORT, type Export } from './module-syntax.js';
import { importsAreLoose } from './rules.js';
import type { Shape } from './transform.js';

export type Namespace = Record<string, unknown>;

/** A module of the runner's, as far as its exports go. */
export interface Exporter {
  shape: Shape;
  namespace: Namespace;
  /** One for each of `shape.exports`. */
  getters: (() => unknown)[];
  /** One for each static import that has been loaded. */
  sources: Source[];
  done: boolean;
}

export interface Source {
  namespace: Namespace;
  /** Absent when Node evaluated the module. */
  exporter?: Exporter;
}

const BUILT_IN: unknown[] = [Object.prototype, Function.prototype];

export function createNamespace(): Namespace {
  // With a shared prototype, V8 makes a hash table of the second object to get a getter of one name.
  const traits = Object.create(null, {
    __esModule: { value: true },
    [Symbol.toStringTag]: { value: 'Module' },
  });
  return Object.create(traits);
}

function defineGetter(namespace: Namespace, name: string, get: () => unknown): void {
  if (!Object.hasOwn(namespace, name))
    Object.defineProperty(namespace, name, { get, enumerable: true, configurable: true });
}

function undefinedUntilSet(get: () => unknown): () => unknown {
  return () => {
    try {
      return get();
    } catch {
      return undefined;
    }
  };
}

function defineExports(module: Exporter, isReady: (entry: Export) => boolean): void {
  const loose = module.shape.compiledToCommonJs || importsAreLoose();
  module.shape.exports.forEach((entry, index) => {
    const get = module.getters[index] as () => unknown;
    if (isReady(entry)) defineGetter(module.namespace, entry.name, loose ? undefinedUntilSet(get) : get);
  });
}

export function defineOwnExports(module: Exporter): void {
  defineExports(module, (entry) => !entry.from);
}

/** Passes on what the source has so far. A name that it lacks may be a type, and is left out. */
export function forwardExports(module: Exporter, index: number): void {
  const { namespace } = module.sources[index] as Source;
  defineExports(module, ({ from }) => from?.[0] === index && from[1] in namespace);
  if (!module.shape.imports[index]?.star) return;
  const named = new Set(module.shape.exports.map((entry) => entry.name));
  for (const name of Object.keys(namespace)) {
    if (name !== 'default' && !named.has(name)) defineGetter(module.namespace, name, () => namespace[name]);
  }
}

/** Catches up with the exports that a cycle made late. Returns false while more may come. */
export function completeExports(module: Exporter, seen = new Set<Exporter>()): boolean {
  if (seen.has(module)) return true;
  seen.add(module);
  let complete = module.done;
  module.sources.forEach(({ exporter }, index) => {
    const forwards =
      module.shape.imports[index]?.star || module.shape.exports.some(({ from }) => from?.[0] === index);
    if (!exporter || !forwards) return;
    if (!completeExports(exporter, seen)) complete = false;
    forwardExports(module, index);
  });
  return complete;
}

/** Replaces getters with values where those are final, which spares a call on every use. */
export function settleExports({ shape, namespace, getters }: Exporter): void {
  shape.exports.forEach(({ name, constant }, index) => {
    if (!constant) return;
    const value = getters[index]?.();
    Object.defineProperty(namespace, name, { value, writable: true });
    // An anonymous default export has taken the name of the compiler's variable.
    if (name === 'default' && typeof value === 'function' && value.name === DEFAULT_EXPORT)
      Reflect.defineProperty(value, 'name', { value: name });
  });
  // That made it a hash table. V8 gives a prototype a fixed layout again once lookups go through it.
  for (const _ in Object.create(namespace)) break;
}

/**
 * CommonJS exports as an importer sees them. TypeScript takes the `default` of a module that was
 * compiled from ESM, while Node's is always the whole of `module.exports`.
 */
export function namespaceOfCommonJs(exports: unknown, typed: boolean): Namespace {
  const members = Object(exports) as Namespace;
  if (typed && members.__esModule && 'default' in members) return members;
  const namespace = createNamespace();
  Object.defineProperty(namespace, 'default', { value: exports, enumerable: true, configurable: true });
  // The methods of an exported instance or class count too.
  for (
    let owner = exports === members && !Array.isArray(exports) ? members : null;
    owner && !BUILT_IN.includes(owner);
    owner = Object.getPrototypeOf(owner)
  ) {
    for (const name of Object.getOwnPropertyNames(owner)) {
      if (Object.hasOwn(namespace, name)) continue;
      Object.defineProperty(namespace, name, {
        get: () => members[name],
        set: (value) => Reflect.set(members, name, value),
        enumerable: Object.prototype.propertyIsEnumerable.call(members, name),
        configurable: true,
      });
    }
  }
  return namespace;
}
