/** Loaded first in a plain script's process. It adds the watchdog and the seeds, and changes no ending. */
import { fileURLToPath } from 'node:url';
import { installLoader } from '../../../worker/loader/modules.js';
import { Calls } from '../../../worker/nested/calls.js';
import { enterNestedProcess } from '../../../worker/nested/inside.js';
import { describeThrown } from '../../../worker/thrown.js';

export interface ScriptDetails {
  id: string;
  /** Set when nothing else would compile the script. */
  needsLoader: boolean;
}

const inside = enterNestedProcess<ScriptDetails>(fileURLToPath(import.meta.url));
if (inside) {
  const { runtime, details } = inside;
  const { settings, stepper, seeder } = runtime;
  if (details.needsLoader) installLoader(settings, {});
  const plan = { origin: runtime.originOf(details.id), limitMs: settings.limitMs, index: 0 };
  new Calls(stepper, () => plan).announce(plan);
  seeder.reseed(details.id);
  process.on('uncaughtExceptionMonitor', (thrown) => {
    const outcome = { kind: 'failed', error: describeThrown(thrown) } as const;
    if (process.listenerCount('uncaughtException') === 0)
      stepper.channel.send({ type: 'load-failed', outcome });
  });
}
