/** Evaluates the JavaScript and TypeScript examples of one docstring, in the worker's own realm. */
import { isBuiltin } from 'node:module';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import { STRINGS } from '../../doctest/compare/claim-text.js';
import type { ExampleFacts } from '../../doctest/facts.js';
import type { Evaluation, ExampleToRun } from '../../model/doctest-protocol.js';
import { isScript, resolveImport } from '../loader/resolve.js';
import { describeThrown } from '../thrown.js';
import { type Compiled, compileExample, RUNTIME } from './compile.js';
import { bounded, hasOwnToString, isObject, type PrintHook, printValue } from './print.js';
import { Runtime } from './runtime.js';
import { describeValue, errorNamesOf } from './value-facts.js';

export interface ExampleScope {
  /** `printedSoFar` gives what the example has written to stdout. */
  evaluate(example: ExampleToRun, printedSoFar: () => string): Promise<Evaluation>;
  /** What the last example to throw threw. */
  lastThrown(): unknown;
  close(): void;
}

export interface ScopeRequest {
  /** Absolute. */
  file: string;
  name: string;
  normal: boolean;
  requires: string[];
}

const BRACKET_PADDING = new RegExp(String.raw`(${STRINGS.source})|(?<=[[{]) | (?=[\]}])`, 'g');

/** After a prompt. A REPL echoes `undefined` and assignments, Python does not, and people write both. */
function showAtPrompt(value: unknown, last: Compiled['last'], output: string, hook?: PrintHook): Evaluation {
  const isEchoed = last === 'expression' || last === 'assignment';
  if (!isEchoed || value === undefined)
    return { printed: output, facts: { alternatives: [`${output}undefined`] } };
  const text = printValue(value, hook);
  const alternatives = last === 'assignment' ? [output] : [];
  if (isObject(value) && !hasOwnToString(value))
    alternatives.push(output + text.replace(BRACKET_PADDING, '$1'));
  return { printed: `${output}${text}\n`, facts: { alternatives } };
}

function showForClaim(
  runtime: Runtime,
  last: Compiled['last'],
  claim: string,
  output: string,
  hook?: PrintHook,
): Evaluation {
  const { value, hasLogged } = runtime;
  if (last === 'logging' && !hasLogged) return { printed: output, facts: { output } };
  const printed = printValue(value, hook);
  const facts: ExampleFacts = { value: describeValue(value, claim, printed, hook) };
  const speaksForIt = output !== '' && (hasLogged || value === undefined);
  return {
    printed: speaksForIt && !hasLogged ? output : printed,
    facts: speaksForIt ? { ...facts, output } : facts,
  };
}

async function defineExports(runtime: Runtime, file: string): Promise<void> {
  const { default: main, ...named } = await runtime.load(pathToFileURL(file).href);
  // A default export goes by the name that it was declared with.
  if (typeof main === 'function' && main.name !== 'default') runtime.define(main.name, main);
  for (const [name, value] of Object.entries(named)) runtime.define(name, value);
}

/** Of the set-up files' exports, `printValue`, `resetDoctest` and `reseed` are hooks and the rest are names. */
export async function openScope(
  { file, normal, requires }: ScopeRequest,
  setupExports: Record<string, unknown>,
): Promise<ExampleScope | { skip: string }> {
  const isInstalled = (name: string) =>
    isBuiltin(name) || resolveImport(name, file) || resolveImport(name, file, 'require');
  const missing = requires.find((name) => !isInstalled(name));
  if (missing !== undefined) return { skip: `requires the package ${missing}, which is not installed` };

  const { printValue: printer, resetDoctest, reseed: _, default: __, ...names } = setupExports;
  const hook = typeof printer === 'function' ? (printer as PrintHook) : undefined;
  if (typeof resetDoctest === 'function') await resetDoctest();
  const runtime = new Runtime(file);
  for (const [name, value] of Object.entries(names)) runtime.define(name, value);
  if (normal && isScript(file)) await defineExports(runtime, file);
  // Under its path, the frames of an example would go through the source map of a compiled module.
  const filename = pathToFileURL(file).href;

  let lastThrown: unknown;

  async function evaluate(
    { source, line, claim, typescript = false }: ExampleToRun,
    printedSoFar: () => string,
  ) {
    Object.assign(runtime, { value: undefined, hasLogged: false, mayImportTypes: typescript });
    try {
      const { body, last } = compileExample(source, typescript);
      const code = `with (${RUNTIME}.names) return async () => {${body}\n}`;
      await compileFunction(code, [RUNTIME], { filename, lineOffset: line - 1 })(runtime)();
      const output = bounded(printedSoFar());
      if (claim === '') return { printed: '' };
      if (claim !== undefined) return showForClaim(runtime, last, claim, output, hook);
      if (last === 'expression' && runtime.value !== undefined) runtime.remember(runtime.value);
      return showAtPrompt(runtime.value, last, output, hook);
    } catch (thrown) {
      lastThrown = thrown;
      runtime.abandon();
      const error = describeThrown(thrown);
      // Rewriting keeps the lines of an example, but not its columns.
      for (const frame of error.frames) if (frame.file === file) delete frame.column;
      // What is not an Error is written as a REPL shows it: `Uncaught 'text'`.
      if (error.name === '') error.message = printValue(thrown);
      return { printed: '', error, facts: { errorNames: errorNamesOf(thrown) } };
    }
  }

  return { evaluate, lastThrown: () => lastThrown, close: () => runtime.globals.restore() };
}
