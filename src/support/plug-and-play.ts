/** Under Yarn's Plug'n'Play, `require` cannot load an ES module unless `import` has loaded it before. */

/** The dependencies that are ES modules, and that we `require` when they are first needed. */
const REQUIRED_LATE = ['chalk', 'oxc-parser', 'string-width'];

export async function preloadForPlugAndPlay(): Promise<void> {
  if (process.versions.pnp) await Promise.all(REQUIRED_LATE.map((name) => import(name)));
}
