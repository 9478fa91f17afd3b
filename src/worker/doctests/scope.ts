/** Evaluates the JavaScript and TypeScript examples of one docstring, in the worker's own realm. */
import { isBuiltin } from 'node:module';
import { pathToFileURL } from 'node:url';
import { STRINGS } from '../../doctest/compare/claim-text.js';
import type { ExampleFacts } from '../../doctest/facts.js';
import type { Evaluation, ExampleToRun, Recipe } from '../../model/doctest-protocol.js';
import type { Thrown } from '../../model/outcome.js';
import { isScript, resolveImport } from '../loader/resolve.js';
import { describeThrown } from '../thrown.js';
import { type Compiled, compileExample } from './compile.js';
import { OwnPackage } from './own-package.js';
import { bounded, hasOwnToString, isObject, type PrintHook, printValue } from './print.js';
import { Runtime } from './runtime.js';
import { isSameValue, type SameValueHook } from './same-value/index.js';
import { SideEffects } from './side-effects.js';
import { Supplier } from './supply.js';
import { describeValue, errorNamesOf } from './value-facts.js';

export interface ScopeRequest {
  /** Absolute. */
  file: string;
  name: string;
  normal: boolean;
  requires: string[];
  root: string;
  recipes: Recipe[] | undefined;
}

/** Of one expression in a loop. */
const MAX_TURNS = 1000;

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

/** What, other than the code that the example is about, an error shows to be at fault. */
function obstacleOf(
  thrown: unknown,
  { name, message, frames }: Thrown,
  file: string,
): ExampleFacts['obstacle'] {
  const isItsOwn = frames.length === 0 || frames[0]?.file === file;
  if (/MODULE_NOT_FOUND/.test(Object(thrown).code) || /^The module .* has no export/.test(message))
    return 'module';
  if (name === 'ReferenceError' && / is not defined$/.test(message)) return 'name';
  return name === 'TypeError' && isItsOwn && / is not a (function|constructor)$/.test(message)
    ? 'member'
    : undefined;
}

interface Hooks {
  printValue?: PrintHook | undefined;
  sameValue?: SameValueHook | undefined;
}

export class ExampleScope {
  /** What the last example to throw threw. */
  lastThrown: unknown;
  /** The last example's value, and for each of its probes the value, if it had just one. */
  #values: { own?: [unknown] | undefined; probed: unknown[][] } = { probed: [] };

  constructor(
    private readonly runtime: Runtime,
    private readonly supplier: Supplier | undefined,
    private readonly hooks: Hooks,
  ) {}

  /** `printedSoFar` gives what the example has written to stdout. */
  async evaluate(example: ExampleToRun, printedSoFar: () => string): Promise<Evaluation> {
    const inner = this.#watchProbes(example.innerClaims ?? []);
    // Documentation may call a public service, and only what runs by its author's wish may reach it.
    const effects = new SideEffects(
      () => !example.isMarkedToRun && !!(example.tentative || this.supplier?.hasSupplied),
    );
    const evaluation = await this.#run(example, printedSoFar).finally(() => effects.end());
    const { falseAssertion, triedNetwork, hasDrawn } = effects;
    const more = {
      falseAssertion,
      ...(hasDrawn && { hasDrawn }),
      ...(inner.length > 0 && { inner }),
      ...(triedNetwork && { obstacle: 'network' }),
    };
    return { ...evaluation, facts: { ...(evaluation.facts as ExampleFacts), ...more } };
  }

  async isSameValue(written: string, probe: number | undefined): Promise<boolean> {
    const values = probe === undefined ? this.#values.own : this.#values.probed[probe];
    return values?.length === 1 && isSameValue(written, values[0], this.runtime, this.hooks.sameValue);
  }

  close(): void {
    this.runtime.globals.restore();
  }

  /** A value is described at once, since the rest of the statement may change it. */
  #watchProbes(claims: string[]): Evaluation[][] {
    const { printValue: hook } = this.hooks;
    const inner = claims.map((): Evaluation[] => []);
    const probed = claims.map((): unknown[] => []);
    this.#values = { probed };
    this.runtime.onProbe = (index, value) => {
      const turns = inner[index];
      if (!turns || turns.length >= MAX_TURNS) return;
      const printed = printValue(value, hook);
      turns.push({ printed, facts: { value: describeValue(value, claims[index] ?? '', printed, hook) } });
      probed[index]?.push(value);
    };
    return inner;
  }

  async #run(example: ExampleToRun, printedSoFar: () => string): Promise<Evaluation> {
    const { source, line, claim, typescript = false } = example;
    const { runtime } = this;
    const { printValue: hook } = this.hooks;
    let compiled: Compiled | undefined;
    try {
      compiled = compileExample(source, typescript);
      const { body, last, reads } = compiled;
      if (!example.expectsNoName) await this.supplier?.supply(reads);
      // What a module printed as it loaded is not the example's.
      const before = printedSoFar().length;
      Object.assign(runtime, {
        value: undefined,
        hasLogged: false,
        printer: undefined,
        mayAssignConstants: !!example.tentative,
        mayImportTypes: typescript,
      });
      await runtime.run(body, line);
      const output = bounded(printedSoFar().slice(before));
      const subject = runtime.value ?? runtime.printer;
      if (output === '' || runtime.hasLogged || runtime.value === undefined) this.#values.own = [subject];
      if (claim === '') return { printed: '' };
      if (claim !== undefined) return showForClaim(runtime, last, claim, output, hook);
      if (last === 'expression' && runtime.value !== undefined) runtime.remember(runtime.value);
      return showAtPrompt(runtime.value, last, output, hook);
    } catch (thrown) {
      return this.#failure(thrown, compiled !== undefined);
    }
  }

  #failure(thrown: unknown, hasCompiled: boolean): Evaluation {
    const { file } = this.runtime;
    this.lastThrown = thrown;
    this.runtime.abandon();
    const error = describeThrown(thrown);
    // Rewriting keeps the lines of an example, but not its columns.
    for (const frame of error.frames) if (frame.file === file) delete frame.column;
    // What is not an Error is written as a REPL shows it: `Uncaught 'text'`.
    if (error.name === '') error.message = printValue(thrown);
    const obstacle = hasCompiled ? obstacleOf(thrown, error, file) : 'syntax';
    const advice = obstacle === 'name' ? this.#adviceOn(error.message.split(' ')[0]) : undefined;
    return { printed: '', error, facts: { errorNames: errorNamesOf(thrown), obstacle, advice } };
  }

  #adviceOn(name: string | undefined): string {
    const advice = `import ${name} in the example, or export it from a --setup file`;
    if (!this.supplier) return `--strict supplies no name, so ${advice}`;
    return this.supplier.trouble ? `${advice}; looking for it failed with: ${this.supplier.trouble}` : advice;
  }
}

/** Of the set-up files' exports, `printValue`, `sameValue`, `resetDoctest` and `reseed` are hooks and the rest are names. */
export async function openScope(
  { file, root, name, normal, requires, recipes }: ScopeRequest,
  setupExports: Record<string, unknown>,
): Promise<ExampleScope | { skip: string }> {
  const isInstalled = (each: string) =>
    isBuiltin(each) || resolveImport(each, file) || resolveImport(each, file, 'require');
  const missing = requires.find((each) => !isInstalled(each));
  if (missing !== undefined) return { skip: `requires the package ${missing}, which is not installed` };

  const { printValue: printer, sameValue, resetDoctest, reseed: _, default: __, ...names } = setupExports;
  if (typeof resetDoctest === 'function') await resetDoctest();
  const runtime = new Runtime(file, new OwnPackage(file, root));
  for (const [each, value] of Object.entries(names)) runtime.define(each, value);
  if (normal && isScript(file)) await defineExports(runtime, file);
  return new ExampleScope(runtime, recipes && new Supplier(runtime, name, recipes), {
    printValue: typeof printer === 'function' ? (printer as PrintHook) : undefined,
    sameValue: typeof sameValue === 'function' ? (sameValue as SameValueHook) : undefined,
  });
}
