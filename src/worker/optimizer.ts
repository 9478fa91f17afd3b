/**
 * A long suite runs much of a CAS a little. V8 would spend a quarter of the CPU time on optimising functions
 * that are soon left behind, on cores that other workers need. So it waits some ten times longer; a hot loop
 * still gets there within milliseconds. V8 ties bytecode to its flags, which shapes all of this module.
 */
import { setTimeout } from './originals.js';

const V8 = Number.parseInt(process.versions.v8, 10);
/** A short suite is mostly the runner's own loop, which gains from V8's usual haste. */
const SHORT_SUITE_MS = 1000;
const BUDGET = { usual: '--interrupt-budget=67584', later: '--interrupt-budget=1000000' };

let isLater = false;

const setFlag = (flag: string) => process.getBuiltinModule('node:v8').setFlagsFromString(flag);

/** For the versions whose flags cannot be set back. Call it before any bytecode is read. */
export function optimizeLaterFromStart(): void {
  if (V8 === 12 || V8 === 13) setFlag('--invocation-count-for-turbofan=30000');
}

export function optimizeLaterIfLong(): void {
  const relax = () => {
    isLater = true;
    setFlag(BUDGET.later);
  };
  if (V8 === 11) setTimeout(relax, SHORT_SUITE_MS).unref();
}

/** For reading and keeping bytecode. */
export function withUsualFlags<Result>(work: () => Result): Result {
  if (!isLater) return work();
  setFlag(BUDGET.usual);
  try {
    return work();
  } finally {
    setFlag(BUDGET.later);
  }
}
