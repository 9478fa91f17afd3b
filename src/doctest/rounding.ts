/** Keeps a rewritten result as short as its author wrote it. */
import { parseDecimal } from './compare/decimals.js';
import { NUMERAL } from './compare/pattern.js';

const WRITTEN = new RegExp(String.raw`${NUMERAL}(\.\.\.)?`, 'g');
const PRINTED = new RegExp(NUMERAL, 'g');

/** The number with `places` decimals, exactly: a double would lose the digits of a big one. */
function shortened(number: string, places: number, cuts: boolean): string {
  const [, mantissa = '', power = ''] = /^([^e]*)(.*)$/i.exec(number) ?? [];
  const { digits, exponent } = parseDecimal(mantissa);
  if (-exponent <= places) return number;
  const unit = 10n ** BigInt(-exponent - places);
  const kept = String((digits + (cuts ? 0n : unit / 2n)) / unit).padStart(places + 1, '0');
  const point = kept.length - places;
  return `${kept.slice(0, point)}${places > 0 ? '.' : ''}${kept.slice(point)}${cuts ? '...' : ''}${power}`;
}

/**
 * `actual`, with each number as its partner in `written` is spelt: the very same if that still holds,
 * else rounded or cut to as many places. `agree` says whether one number may stand for another.
 */
export function roundedAsWritten(
  written: string,
  actual: string,
  agree: (want: string, got: string) => boolean,
): string {
  const partners = [...written.matchAll(WRITTEN)];
  if (partners.length !== actual.match(PRINTED)?.length) return actual;
  let count = 0;
  return actual
    .replace(PRINTED, (number) => {
      const { 1: partner = '', 2: dots = '', index } = partners[count++] as RegExpExecArray;
      const mark = /([~≈]) ?-?$/.exec(written.slice(Math.max(0, index - 3), index))?.[1] ?? '';
      const places = /\.(\d*)/.exec(partner)?.[1]?.length;
      const short = places === undefined && !mark ? number : shortened(number, places ?? 0, dots !== '');
      const spelling = [partner + dots, short].find((text) => agree(mark + text, number));
      return spelling === undefined ? number : mark + spelling;
    })
    .replace(/-([~≈])/g, '$1-');
}
