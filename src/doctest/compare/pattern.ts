/**
 * Matches text against an expectation in which `...` is any text and numbers may be near enough.
 * Each piece between ellipses takes its earliest match and is never retried.
 */

export interface NumberRule {
  /** What counts as a number, on both sides. Has the `g` flag. */
  token: RegExp;
  agree(want: string, got: string): boolean;
  /** For texts whose spacing means nothing: a space beside an ellipsis only says that a number ends there. */
  unspaced?: boolean;
}

const NOT_IN_A_WORD = String.raw`(?<![\w.])`;
const EXPONENT = String.raw`[eE][+-]?\d+`;
/** The lookahead and its backreference take the longest run and give none of it back. */
const whole = (run: string) => String.raw`${NOT_IN_A_WORD}(?=(${run}))\1(?!\.\d)`;

/** Unsigned, with a point or an exponent. */
export const DECIMAL = whole(String.raw`(?:\d+\.\d*|\.\d+)(?:${EXPONENT})?|\d+${EXPONENT}`);
/** Unsigned; integers too. */
export const NUMERAL = whole(String.raw`(?:\d+\.?\d*|\.\d+)(?:${EXPONENT})?`);

/** A piece with more numbers and texts between them is not tried at every character. */
const MAX_PARTS_TRIED_ANYWHERE = 40;

interface Part {
  text: string;
  isNumber: boolean;
}

/** A number that touches an ellipsis is plain text: `0.333...` asks for that prefix. */
function partsOf(
  piece: string,
  { token, unspaced }: NumberRule,
  cutBefore: boolean,
  cutAfter: boolean,
): Part[] {
  const parts: Part[] = [];
  let done = 0;
  for (const { 0: text, index } of piece.matchAll(token)) {
    const end = index + text.length;
    if ((cutBefore && index === 0) || (cutAfter && end === piece.length)) continue;
    if (index > done) parts.push({ text: piece.slice(done, index), isNumber: false });
    parts.push({ text, isNumber: true });
    done = end;
  }
  if (done < piece.length) parts.push({ text: piece.slice(done), isNumber: false });
  if (!unspaced) return parts;
  const [first, last] = [parts[0], parts.at(-1)];
  if (first && cutBefore) first.text = first.text.trimStart();
  if (last && cutAfter) last.text = last.text.trimEnd();
  return parts;
}

class Subject {
  readonly #text: string;
  readonly #rule: NumberRule | undefined;
  readonly #numberAt = new Map<number, string>();
  /** How many of `parts` the last call of `endsFrom` got through. */
  #partsMatched = 0;
  #numberStarts: number[] | undefined;

  constructor(text: string, rule: NumberRule | undefined) {
    this.#text = text;
    this.#rule = rule;
    if (rule) for (const match of text.matchAll(rule.token)) this.#numberAt.set(match.index, match[0]);
  }

  /** Where `parts` can end when they start at `start`. A number has two readings, hence a list. */
  endsFrom(parts: Part[], start: number): number[] {
    let places = [start];
    this.#partsMatched = 0;
    for (const { text, isNumber } of parts) {
      const next: number[] = [];
      for (const place of places) {
        const number = isNumber ? this.#numberAt.get(place) : undefined;
        const isSame =
          isNumber && this.#rule?.unspaced ? number === text : this.#text.startsWith(text, place);
        if (isSame) next.push(place + text.length);
        if (number && number !== text && this.#rule?.agree(text, number)) next.push(place + number.length);
      }
      if (next.length === 0) return next;
      this.#partsMatched++;
      places = next.length > 1 ? [...new Set(next)] : next;
    }
    return places;
  }

  /** The earliest end, not before `minEnd`, of a match that starts at or after `from`. */
  earliestEnd(parts: Part[], from: number, minEnd: number): number {
    if (parts.length > MAX_PARTS_TRIED_ANYWHERE) return this.#earliestAlignedEnd(parts, from, minEnd);
    let best = Number.POSITIVE_INFINITY;
    const lead = parts[0]?.isNumber === false ? parts[0].text : '';
    for (let start = from; start <= this.#text.length && start < best; start++) {
      start = this.#text.indexOf(lead, start);
      if (start < 0) break;
      for (const end of this.endsFrom(parts, start)) if (end >= minEnd && end < best) best = end;
      if (parts.length <= 1 && lead && Number.isFinite(best)) break;
    }
    return best;
  }

  /**
   * The same for a long run of numbers, which is tried only with its numbers on those of the text. Each
   * try starts where the last one failed, in the run and in the text, so a near miss is not paid for twice.
   */
  #earliestAlignedEnd(parts: Part[], from: number, minEnd: number): number {
    this.#numberStarts ??= [...this.#numberAt.keys()];
    const starts = this.#numberStarts;
    const numbers = parts.flatMap(({ isNumber }, index) => (isNumber ? [index] : []));
    const lead = parts[0]?.isNumber ? 0 : (parts[0]?.text.length ?? 0);
    const fits = (shift: number, nth: number) => {
      const index = numbers[nth];
      return (
        index === undefined ||
        this.endsFrom(parts.slice(index, index + 2), starts[shift + nth] as number).length > 0
      );
    };
    const lastShift = starts.length - numbers.length;
    let [failedInRun, failedInText] = [0, 0];
    // A run that must end the text has one place, or two if its last number is spelt out.
    for (let shift = Math.max(minEnd > 0 ? lastShift - 1 : 0, 0); shift <= lastShift; shift++) {
      const start = (starts[shift] as number) - lead;
      if (start < from || !fits(shift, failedInRun) || !fits(shift, failedInText - shift)) continue;
      const ends = this.endsFrom(parts, start).filter((end) => end >= minEnd);
      if (ends.length > 0) return Math.min(...ends);
      failedInRun =
        parts.slice(1, this.#partsMatched + 1).filter(({ isNumber }) => isNumber).length - Number(lead > 0);
      failedInText = shift + failedInRun;
    }
    return Number.POSITIVE_INFINITY;
  }
}

export function matchesPattern(want: string, got: string, ellipsis: boolean, rule?: NumberRule): boolean {
  if (want === got) return true;
  const pieces = ellipsis ? want.split('...') : [want];
  const subject = new Subject(got, rule);
  let place = 0;
  for (const [index, piece] of pieces.entries()) {
    const [isFirst, isLast] = [index === 0, index === pieces.length - 1];
    const parts = rule ? partsOf(piece, rule, !isFirst, !isLast) : [{ text: piece, isNumber: false }];
    if (isFirst && isLast) return subject.endsFrom(parts, 0).includes(got.length);
    if (isLast && !parts.some((part) => part.isNumber)) {
      const tail = parts[0]?.text ?? '';
      return got.length - tail.length >= place && got.endsWith(tail);
    }
    place = isFirst
      ? Math.min(...subject.endsFrom(parts, 0))
      : subject.earliestEnd(parts, place, isLast ? got.length : 0);
    if (!Number.isFinite(place)) return false;
  }
  return true;
}
