/** How the project's own runner finds and evaluates modules, where that differs from Node. A driver sets these. */

export interface LoaderRules {
  /** Whether `freshModules` will be called. Node cannot forget an ES module, so our runner then takes them all. */
  fresh?: boolean | undefined;
  /** Packages that are never evaluated anew, with what they load. */
  sharedPackages?: string[] | undefined;
  /** What a specifier stands for: other specifiers or absolute paths, of which the first that exists wins. */
  alias?: ((specifier: string, fromFile: string) => string | string[] | undefined) | undefined;
  /** More conditions for packages' `exports`. */
  conditions?: string[] | undefined;
  /** With their dots, in the order tried. */
  extensions?: string[] | undefined;
  /** Names or absolute paths, in the place of `node_modules`. */
  moduleFolders?: string[] | undefined;
  /** False where a tsconfig's `paths` and `baseUrl` do not apply. */
  tsconfigPaths?: boolean | undefined;
  /**
   * - `strict`, the default: a name that is not exported stops the load.
   * - `loose`: a name that is not exported, or has no value yet, reads as undefined.
   * - `commonjs`: as `loose`, and `import` finds what `require` finds.
   */
  imports?: 'strict' | 'loose' | 'commonjs' | undefined;
  /** Set where the project's runner leaves ES modules to Node: an import that Node would refuse stops the load. */
  asNode?: boolean | undefined;
  /** The `target` where no tsconfig sets one. It decides whether a class field without a value is defined. */
  defaultTarget?: string | undefined;
  /** Copied onto each `import.meta`. */
  importMeta?: object | undefined;
}

export let rules: LoaderRules = {};

export function setRules(given: LoaderRules): void {
  rules = given;
}

export const importsAreLoose = () => (rules.imports ?? 'strict') !== 'strict';
