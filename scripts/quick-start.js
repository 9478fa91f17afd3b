// Build settings for the bundles that every run starts with. src/support/cached-bundle.ts runs the large ones.
import { createRequire } from 'node:module';
import { parseSync } from 'oxc-parser';

/**
 * Importing one of Node's modules evaluates all its getters, which load more of Node. This takes only the
 * members that are used. As with an import, they stay as they are when a test replaces them.
 */
export const leanBuiltIns = {
  name: 'lean-built-ins',
  setup(build) {
    build.onResolve({ filter: /^node:/ }, ({ path, kind }) =>
      kind === 'import-statement' ? { path, namespace: 'built-in' } : undefined,
    );
    build.onLoad({ filter: /./, namespace: 'built-in' }, ({ path }) => {
      const members = Object.keys(createRequire(import.meta.url)(path));
      const lines = [
        `const whole = process.getBuiltinModule('${path}');`,
        'const member = (name) => whole[name];',
        'export default whole;',
        ...members.map((name) => `export const ${name} = /* @__PURE__ */ member('${name}');`),
      ];
      return { contents: lines.join('\n') };
    });
  },
};

export const AS_FUNCTION = { format: 'cjs', define: { 'import.meta.url': 'bundleUrl' } };

/** Makes a bundle that was built `AS_FUNCTION` the function that `runBundle` calls. */
export function asFunction(code) {
  const { module, errors } = parseSync('bundle.js', code);
  if (errors.length > 0) throw new Error(errors[0].message);
  const body = module.dynamicImports.reduceRight(
    (text, { start }) => `${text.slice(0, start)}importByNode${text.slice(start + 'import'.length)}`,
    code,
  );
  return `(function (module, require, bundleUrl, importByNode) {${body}})`;
}
