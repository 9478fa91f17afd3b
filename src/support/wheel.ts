/** Set when a command of the wheel started us: its interpreter. The wheel cannot run JavaScript's tests. */
export const wheelPython: string | undefined = process.env.CAS_TEST_WHEEL_PYTHON || undefined;
