/** Lets a driver pass a file that turns out to declare no test on to be run as a plain script. */
import type { Reply } from '../../../model/protocol.js';
import { readText } from '../../../support/files.js';
import type { Driver } from '../../../worker/driver.js';
import type { Runtime } from '../../../worker/runtime.js';

function holdsNoTest(reply: Reply): boolean {
  if (reply.type === 'collected') return reply.tests.length === 0;
  return reply.type === 'load-failed' && 'error' in reply.outcome && reply.outcome.error?.name === 'Exit';
}

/** `mayBeScript` is asked, with the file's text, about a file that declared nothing or called `process.exit`. */
export function orScript(
  runtime: Runtime,
  driver: Driver,
  mayBeScript: (text: string, exited: boolean) => boolean,
): Driver {
  /** Set while the file is a script. */
  let script: Driver | undefined;
  return {
    modules: driver.modules ?? {},
    waitsForLateWork: driver.waitsForLateWork ?? false,
    heedsExitCode: () => !script && Boolean(driver.heedsExitCode?.()),
    setUp: () => driver.setUp(),
    async collect(file) {
      const reply = await driver.collect(file);
      const isScript =
        holdsNoTest(reply) && mayBeScript(readText(runtime.absolute(file)), reply.type === 'load-failed');
      script = isScript ? (await import('./driver.js')).scriptDriver(runtime) : undefined;
      return script?.collect(file) ?? reply;
    },
    // Loading it has left its mark on this process.
    run: async (command) => (script ? { ...(await script.run(command)), retire: true } : driver.run(command)),
  };
}
