/** Notices what an example does that leaves no trace in its value: a false `console.assert`, a random draw, or a use of the network. */
import { Socket } from 'node:net';
import { format } from 'node:util';

/** One count for all examples, since a library keeps the `Math.random` that it saw as it loaded. */
let draws = 0;

export class SideEffects {
  readonly #drawsBefore = draws;
  falseAssertion: string | undefined;
  triedNetwork = false;
  readonly #undo: (() => void)[] = [];

  /** In a trial, draws are counted and connections refused: the documentation may call a public service. */
  constructor(isTrial: boolean) {
    this.#replace(console, 'assert', (holds: unknown, ...message: unknown[]) => {
      if (!holds)
        this.falseAssertion ??= `Assertion failed${message.length > 0 ? `: ${format(...message)}` : ''}`;
    });
    if (!isTrial) return;
    const { random } = Math;
    this.#replace(Math, 'random', () => {
      draws++;
      return random();
    });
    const refuse = () => {
      this.triedNetwork = true;
      throw new Error('cas-doctest keeps an example off the network unless its block is marked to run');
    };
    // `fetch`, `http` and `tls` all connect through this.
    this.#replace(Socket.prototype, 'connect', refuse);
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
