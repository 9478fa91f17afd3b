/** Sage's marks on a Python example. Each must be a whole comment, so that `# random matrix` stays a remark. */
import { parseDecimal } from './compare/decimals.js';
import type { Tolerance } from './flags.js';

export interface SageMarks {
  /** The example runs, and may print anything. */
  isRandom?: boolean;
  /** The mark that keeps it from running. */
  untested?: string;
  /** The modules or programs without which it does not run. */
  optional?: string[];
  tolerance?: Tolerance;
}

const REMARK = String.raw`(?:\s*[-:,;(].*)?$`;
const RANDOM = new RegExp(`^random(?: (?:output|order|results?))?${REMARK}`, 'i');
const UNTESTED = new RegExp(`^(not tested|not implemented|known bug)${REMARK}`, 'i');
const OPTIONAL = /^optional\s*(?:--?|:)\s*([\w.]+(?:[\s,]+[\w.]+)*)\s*(?:\(.*)?$/i;
const TOLERANCE =
  /^(?:(abs|rel)(?:olute|ative)? +)?tol(?:erance)?(?: +((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?))?$/i;

export function readSageMarks(comments: string[]): SageMarks {
  const marks: SageMarks = {};
  for (const comment of comments.map((text) =>
    text
      .slice(1)
      .trim()
      .replace(/^long time[^,]*, */, ''),
  )) {
    if (RANDOM.test(comment)) marks.isRandom = true;
    const untested = UNTESTED.exec(comment)?.[1];
    if (untested) marks.untested = untested;
    const optional = OPTIONAL.exec(comment)?.[1];
    if (optional) marks.optional = optional.split(/[\s,]+/);
    const [isTolerance, kind, amount = '1e-15'] = TOLERANCE.exec(comment) ?? [];
    const bound = parseDecimal(amount);
    if (isTolerance) marks.tolerance = kind ? { [kind.toLowerCase()]: bound } : { rel: bound, atZero: bound };
  }
  return marks;
}
