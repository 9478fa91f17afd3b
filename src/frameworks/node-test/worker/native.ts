/** Has Node itself import a test file, so that the project's loader sees it, and still gives it our `node:test`. */
import { register } from 'node:module';
import { pathToFileURL } from 'node:url';
import { isDeclaredEsm } from '../../../worker/loader/resolve.js';

const STAND_IN = 'cas-test.nodeTest';

const urlOf = (source: string) => `data:text/javascript,${encodeURIComponent(source)}`;

export const isEsModule = (file: string): boolean => isDeclaredEsm(file.replace(/ts$/, 'js'));

export function importWithStandIn(file: string, standIn: object): Promise<unknown> {
  Reflect.set(globalThis, Symbol.for(STAND_IN), standIn);
  const module = urlOf(`const test = globalThis[Symbol.for('${STAND_IN}')];
    export default test;
    export const { ${Object.keys(standIn).filter((name) => name !== 'test')} } = test;
    export { test };`);
  register(
    urlOf(`export const resolve = (specifier, context, next) =>
      specifier === 'node:test' ? { url: ${JSON.stringify(module)}, shortCircuit: true } : next(specifier, context);`),
  );
  return import(pathToFileURL(file).href);
}
