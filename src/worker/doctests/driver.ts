/** The worker's side of `cas-doctest`: opening a scope, then evaluating its examples. */
import type { DoctestCommand } from '../../model/doctest-protocol.js';
import type { Command, Reply } from '../../model/protocol.js';
import type { Runtime } from '../runtime.js';
import { type Origin, stepOfCaller } from '../steps.js';
import { describeThrown } from '../thrown.js';
import { type ExampleScope, openScope } from './scope.js';

/** What one example may print. Past it the output is cut, and so matches nothing. */
const MAX_PRINTED_BYTES = 1 << 20;

export class Doctests {
  #open: { scope: ExampleScope; origin: Origin; trial: Origin } | undefined;
  #printed: { chunks: Buffer[]; bytes: number } | undefined;

  constructor(private readonly runtime: Runtime) {}

  handle(command: DoctestCommand): Reply | Promise<Reply> {
    switch (command.type) {
      case 'open-scope':
        return this.open(command);
      case 'evaluate':
        return this.evaluate(command);
      case 'query':
        return this.answer(command);
      case 'debug-example':
        return this.debug();
      case 'retire':
        return { type: 'done', retire: true };
      default:
        throw new Error(`a Node worker cannot ${command.type}`);
    }
  }

  open({
    file,
    id,
    name,
    normal,
    requires,
    recipes,
  }: Extract<Command, { type: 'open-scope' }>): Promise<Reply> {
    const { runtime } = this;
    const origin = runtime.originOf(file, id);
    return runtime.load(origin, "the docstring's scope", async () => {
      this.close();
      const scope = await openScope(
        { file: runtime.absolute(file), root: runtime.settings.root, name, normal, requires, recipes },
        runtime.setupExports,
      );
      if ('skip' in scope) return { type: 'load-skipped', reason: scope.skip };
      this.#open = { scope, origin, trial: { label: origin.label, onLateFault() {} } };
      // Again, because only the first docstring of a module pays for importing it.
      runtime.seeder.reseed(id);
      return { type: 'ready' };
    });
  }

  async evaluate({ example, limitMs }: Extract<Command, { type: 'evaluate' }>): Promise<Reply> {
    if (!this.#open) throw new Error('no scope is open');
    const { scope, trial } = this.#open;
    // What an example that is only tried leaves running cannot fail the page.
    const origin = example.tentative ? trial : this.#open.origin;
    const printed = { chunks: [], bytes: 0 };
    const printedSoFar = () =>
      Buffer.concat(printed.chunks).toString('utf8', 0, MAX_PRINTED_BYTES) +
      (printed.bytes > MAX_PRINTED_BYTES ? `\n[cut: an example may print ${MAX_PRINTED_BYTES} bytes]\n` : '');
    this.runtime.meter.lap();
    this.#printed = printed;
    const end = await this.runtime.stepper.run({ origin, limitMs }, () =>
      scope.evaluate(example, printedSoFar),
    );
    this.#printed = undefined;
    const { cpuMs } = this.runtime.meter.lap();
    if (end.kind === 'returned') return { type: 'evaluated', evaluation: end.value, cpuMs };
    if (end.kind !== 'threw') return { type: 'aborted', outcome: end };
    return {
      type: 'evaluated',
      evaluation: { printed: printedSoFar(), error: describeThrown(end.thrown) },
      cpuMs,
    };
  }

  async answer({ query, limitMs }: Extract<Command, { type: 'query' }>): Promise<Reply> {
    if (!this.#open || query.kind !== 'same-value') return { type: 'answered', answer: false };
    const { scope, trial } = this.#open;
    const end = await this.runtime.stepper.run({ origin: trial, limitMs }, () =>
      scope.isSameValue(query.written, query.probe),
    );
    if (end.kind === 'returned' || end.kind === 'threw')
      return { type: 'answered', answer: end.kind === 'returned' && end.value };
    return { type: 'aborted', outcome: end };
  }

  async debug(): Promise<Reply> {
    if (!this.#open) throw new Error('no scope is open');
    const { scope, origin } = this.#open;
    const { stepper, postMortem } = this.runtime;
    await stepper.run({ origin, limitMs: 0 }, () => postMortem?.inspect(scope.lastThrown, origin.label));
    return { type: 'ready' };
  }

  /** Takes what is written to stdout while an example runs. */
  keepsStdout(chunk: Buffer): boolean {
    if (!this.#printed) return false;
    // What a timer of an earlier docstring prints is no part of this example's result.
    const origin = stepOfCaller()?.origin;
    if (origin && origin !== this.#open?.origin && origin !== this.#open?.trial) return false;
    if (this.#printed.bytes <= MAX_PRINTED_BYTES) this.#printed.chunks.push(Buffer.from(chunk));
    this.#printed.bytes += chunk.length;
    return true;
  }

  close(): void {
    this.#open?.scope.close();
    this.#open = undefined;
  }
}
