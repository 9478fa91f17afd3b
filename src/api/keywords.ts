import { UsageError } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';

/** Refuses a keyword that `caller` does not take, with the nearest one that it does. */
export function checkKeywords(caller: string, given: object, valid: readonly string[]): void {
  const unknown = Object.keys(given).find((key) => !valid.includes(key));
  if (unknown === undefined) return;
  throw new UsageError(`${caller}: unknown option "${unknown}"`, {
    hint: didYouMean(unknown.replaceAll('_', ''), valid),
  });
}
