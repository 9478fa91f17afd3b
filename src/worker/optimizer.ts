/**
 * A suite runs much of a CAS a little. V8 would spend a quarter of the CPU time on optimising functions that
 * are soon left behind, on cores that other workers need. So it waits some ten times longer; a hot loop
 * still gets there within milliseconds.
 */

/** By V8's major version. One that is not listed keeps its own settings. */
const FLAGS: Record<string, string> = {
  11: '--interrupt-budget=1000000',
  12: '--invocation-count-for-turbofan=30000',
  13: '--invocation-count-for-turbofan=30000',
};

/** Call it before any bytecode is read or kept, since V8 ties that to its flags. */
export function optimizeLater(): void {
  const flag = FLAGS[Number.parseInt(process.versions.v8, 10)];
  if (flag) process.getBuiltinModule('node:v8').setFlagsFromString(flag);
}
