/** Shortening text for a report: never inside a character, and with the place that matters in sight. */

/** No character that people write is made of more code units than this. */
const LONGEST_CHARACTER = 64;

let segmenter: Intl.Segmenter | undefined;

/** `at`, or else the start of the character that it lies inside, accents and joiners included. */
export function boundaryAt(text: string, at: number): number {
  if (at <= 0) return 0;
  if (at >= text.length) return text.length;
  if (text.charCodeAt(at - 1) < 0x80 && text.charCodeAt(at) < 0x80) return at;
  segmenter ??= new Intl.Segmenter('en');
  let from = Math.max(0, at - LONGEST_CHARACTER);
  if ((text.codePointAt(from - 1) ?? 0) > 0xffff) from--;
  return from + (segmenter.segment(text.slice(from, at + 2)).containing(at - from)?.index ?? 0);
}

/** As `slice`, with both ends moved back to the start of a character. */
export function sliceWhole(text: string, start: number, end = text.length): string {
  return text.slice(boundaryAt(text, start), boundaryAt(text, end));
}

/** How many items two lists or texts share before they differ. */
export function commonStart<T>(a: ArrayLike<T>, b: ArrayLike<T>): number {
  let at = 0;
  while (at < a.length && at < b.length && a[at] === b[at]) at++;
  return at;
}

const leftOut = (count: number): string => `[${count} characters left out]`;

/** About `most` characters, from a little before `focus`, with a note at each end that was cut. */
export function cutAround(text: string, most: number, focus = 0): string {
  if (text.length <= most && focus < most / 2) return text;
  const start = focus < most / 2 ? 0 : boundaryAt(text, focus - Math.min(200, most >> 2));
  const end = boundaryAt(text, start + most);
  const before = start > 0 ? `${leftOut(start)} ` : '';
  return `${before}${text.slice(start, end)}${end < text.length ? ` ${leftOut(text.length - end)}` : ''}`;
}

/** Both sides of a comparison, cut at the same place, around their first difference. */
export function cutSides(expected: string, actual: string, most: number): [string, string] {
  if (expected.length <= most && actual.length <= most) return [expected, actual];
  const focus = commonStart(expected, actual);
  return [cutAround(expected, most, focus), cutAround(actual, most, focus)];
}

/** About `most` characters: the start and the end of the text. */
export function cutMiddle(text: string, most: number): string {
  if (text.length <= most) return text;
  const [head, tail] = [boundaryAt(text, most >> 1), boundaryAt(text, text.length - (most >> 1))];
  return `${text.slice(0, head)} ${leftOut(tail - head)} ${text.slice(tail)}`;
}
