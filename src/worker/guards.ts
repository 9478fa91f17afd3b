/** Turns what would end or stall the process into the result of the step that caused it. */
import { NEVER_FINISHED, type Stepper, stepOfCaller } from './steps.js';
import { describeThrown } from './thrown.js';

/** Installs the guards, and returns the function that removes them. */
export function installGuards(stepper: Stepper): () => void {
  const culprit = () => stepOfCaller() ?? stepper.current;

  const onUncaught = (what: string) => (thrown: unknown) => {
    if (requests.has(thrown as object) || stepper.isSignal(thrown)) return;
    const step = culprit();
    if (!step) throw thrown;
    if (step.ended)
      step.fault({
        kind: 'errored',
        reason: `${what} arrived after it had ended`,
        error: describeThrown(thrown),
      });
    else step.fail(thrown);
  };
  const listeners = {
    uncaughtException: onUncaught('an uncaught exception'),
    unhandledRejection: onUncaught('an unhandled rejection'),
    beforeExit: () => stepper.current?.end(NEVER_FINISHED),
  };

  const requests = new WeakSet<object>();
  const { exit } = process;
  process.exit = (code) => {
    const step = culprit();
    if (!step) return exit(code);
    // Thrown to unwind the caller. The fault is booked first, so catching this gains nothing.
    const request = new Error(`process.exit(${code ?? ''})`);
    requests.add(request);
    step.fault({
      kind: 'errored',
      reason: `it called ${request.message}`,
      error: { ...describeThrown(request), name: 'Exit' },
    });
    throw request;
  };
  for (const [event, listener] of Object.entries(listeners)) process.on(event, listener);

  return () => {
    process.exit = exit;
    for (const [event, listener] of Object.entries(listeners)) process.off(event, listener);
  };
}
