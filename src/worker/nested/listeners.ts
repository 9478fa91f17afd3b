/** A runner listens for these in order to end the process, which is not its own here. */
const ENDINGS = ['SIGINT', 'SIGTERM', 'uncaughtException', 'unhandledRejection', 'beforeExit', 'exit'];

/** Returns a function that removes the listeners which have been added since. */
export function watchListeners(): () => void {
  const emitter: NodeJS.EventEmitter = process;
  const earlier = new Set(ENDINGS.flatMap((event) => emitter.listeners(event)));
  return () => {
    for (const event of ENDINGS)
      for (const listener of emitter.listeners(event))
        if (!earlier.has(listener)) emitter.off(event, listener as () => void);
  };
}
