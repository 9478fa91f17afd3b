/** The stored form of what workers ran before their failures, in reports and in the cache. */
import { amount, type Check, flag, list, optional, record, text } from './shape.js';

export const sequencesCheck: Check = (value) =>
  list(
    record({
      seed: amount,
      hashSeed: amount,
      random: flag,
      shuffleSets: flag,
      files: list(record({ path: text, ids: optional(list(text)) })),
      failed: list(text),
    }),
  )(value);
