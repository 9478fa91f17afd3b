/** Checks of the shape of stored data, which say where it is first wrong. */

/** Returns the path to the first wrong field, which is empty for the value itself, or nothing. */
export type Check = (value: unknown) => string | undefined;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export const is =
  (test: (value: unknown) => boolean): Check =>
  (value) =>
    test(value) ? undefined : '';
export const text = is((value) => typeof value === 'string');
export const amount = is((value) => Number.isFinite(value) && (value as number) >= 0);
export const flag = is((value) => typeof value === 'boolean');
export const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined ? undefined : check(value);

export function list(check: Check): Check {
  return (value) => {
    if (!Array.isArray(value)) return '';
    const at = value.findIndex((item) => check(item) !== undefined);
    return at < 0 ? undefined : `[${at}]${check(value[at])}`;
  };
}

export function record(fields: Record<string, Check>): Check {
  const checks = Object.entries(fields);
  return (value) => {
    if (!isRecord(value)) return '';
    for (const [name, check] of checks) {
      const wrong = check(value[name]);
      if (wrong !== undefined) return `.${name}${wrong}`;
    }
    return undefined;
  };
}
