/** The custom runner that a hosted Vitest is given. Vitest loads it, so it sees the tests' own modules. */
import { BRIDGE, type Bridge, CUSTOM_RUNNER_VARIABLE } from './bridge.js';

const { runnerModule, tasksModule, extend }: Bridge = Reflect.get(process, BRIDGE);
const custom = process.env[CUSTOM_RUNNER_VARIABLE];
const own = await import(runnerModule);
const Standard = own.TestRunner ?? own.VitestTestRunner;
const api = tasksModule
  ? await import(tasksModule)
  : { getFn: Standard.getTestFn, getHooks: Standard.getSuiteHooks };

export default extend(custom ? (await import(custom)).default : Standard, api, Math);
