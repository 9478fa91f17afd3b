/** Notices what an example does that leaves no trace in its value: a false `console.assert`, a draw, a connection. */
import { format } from 'node:util';
import { type Step, stepOfCaller } from '../steps.js';

/** One count for all examples, since a library keeps the `Math.random` that it saw as it loaded. */
let draws = 0;
let watched: WeakMap<Step, SideEffects> | undefined;

/** Stays for good, because a request that nobody awaits connects after its example has ended. */
function watchConnections(): WeakMap<Step, SideEffects> {
  const { Socket } = process.getBuiltinModule('node:net');
  const steps = new WeakMap<Step, SideEffects>();
  // `fetch`, `http` and `tls` all connect through this.
  Socket.prototype.connect = new Proxy(Socket.prototype.connect, {
    apply(connect, socket, args) {
      const step = stepOfCaller();
      const effects = step && steps.get(step);
      if (!effects?.isOffline()) return Reflect.apply(connect, socket, args);
      effects.triedNetwork = true;
      throw new Error('cas-doctest keeps an example off the network unless its block is marked to run');
    },
  });
  return steps;
}

export class SideEffects {
  falseAssertion: string | undefined;
  triedNetwork = false;
  readonly #drawsBefore = draws;
  readonly #undo: (() => void)[] = [];

  /** Watches the step that is running. Its connections are refused while it `isOffline`. */
  constructor(readonly isOffline: () => boolean) {
    this.#replace(console, 'assert', (holds: unknown, ...message: unknown[]) => {
      if (!holds)
        this.falseAssertion ??= `Assertion failed${message.length > 0 ? `: ${format(...message)}` : ''}`;
    });
    const { random } = Math;
    this.#replace(Math, 'random', () => {
      draws++;
      return random();
    });
    watched ??= watchConnections();
    const step = stepOfCaller();
    if (step) watched.set(step, this);
  }

  get hasDrawn(): boolean {
    return draws > this.#drawsBefore;
  }

  end(): void {
    for (const undo of this.#undo) undo();
  }

  #replace(owner: object, key: string, standIn: unknown): void {
    const original = Reflect.get(owner, key);
    Reflect.set(owner, key, standIn);
    this.#undo.push(() => Reflect.get(owner, key) === standIn && Reflect.set(owner, key, original));
  }
}
