/** Notices what an example does that leaves no trace in its value: a false `console.assert`, or a use of the network. */
import { Socket } from 'node:net';
import { format } from 'node:util';

export class Surveillance {
  falseAssertion: string | undefined;
  triedNetwork = false;
  readonly #undo: (() => void)[] = [];

  /** With `isOffline`, a connection is refused. The documentation may call a public service. */
  constructor(isOffline: boolean) {
    this.#replace(console, 'assert', (holds: unknown, ...message: unknown[]) => {
      if (!holds)
        this.falseAssertion ??= `Assertion failed${message.length > 0 ? `: ${format(...message)}` : ''}`;
    });
    if (!isOffline) return;
    const refuse = () => {
      this.triedNetwork = true;
      throw new Error('cas-doctest keeps an example off the network unless its block is marked to run');
    };
    // `fetch`, `http` and `tls` all connect through this.
    this.#replace(Socket.prototype, 'connect', refuse);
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
