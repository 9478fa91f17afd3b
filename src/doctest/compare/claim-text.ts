/** Reads the text of a result comment: its strings, brackets, list items and trailing remark. */

/** A quote after a word or a bracket is a prime or an apostrophe, not the start of a string. */
const STRING = String.raw`(?<![\w)\]'])(?:'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"|\x60(?:[^\x60\\]|\\.)*\x60)`;
export const STRINGS = new RegExp(STRING, 'g');
const ONE_STRING = new RegExp(`^${STRING}$`);

const ESCAPES: Record<string, string> = { n: '\n', t: '\t', r: '\r', b: '\b', f: '\f', v: '\v', 0: '\0' };

/** The value of `text` if it is one string literal. */
export function readString(text: string): string | undefined {
  if (!ONE_STRING.test(text)) return undefined;
  return text
    .slice(1, -1)
    .replace(/\\(?:x([\da-fA-F]{2})|u([\da-fA-F]{4})|u\{([\da-fA-F]{1,5})\}|(.))/g, (_, ...groups) => {
      const [byte, unit, point, letter] = groups as (string | undefined)[];
      return letter
        ? (ESCAPES[letter] ?? letter)
        : String.fromCodePoint(Number(`0x${byte ?? unit ?? point}`));
    });
}

function withStringsHidden(text: string): string {
  return text.replace(STRINGS, (string) => '"'.repeat(string.length));
}

const depthChange = (character: string) =>
  '([{'.includes(character) ? 1 : ')]}'.includes(character) ? -1 : 0;

export function openBrackets(text: string): number {
  let depth = 0;
  for (const character of withStringsHidden(text)) depth += depthChange(character);
  return depth;
}

/** The offsets of the characters that are in no string, and have no bracket open before them. */
function* topLevel(text: string): Generator<number> {
  const hidden = withStringsHidden(text);
  for (let [index, depth] = [0, 0]; index < hidden.length; index++) {
    const character = hidden[index] as string;
    if (depth === 0 && character !== '"') yield index;
    depth += depthChange(character);
  }
}

/** The comma-separated items of `text`, if it is just one pair of the given brackets. */
export function readList(text: string, brackets: '[]' | '{}'): string[] | undefined {
  if (text[0] !== brackets[0] || text.at(-1) !== brackets[1] || openBrackets(text) !== 0) return undefined;
  if ([...topLevel(text)].length > 1) return undefined;
  const inner = text.slice(1, -1);
  const commas = [...topLevel(inner)].filter((index) => inner[index] === ',');
  const items = [-1, ...commas].map((start, index) => inner.slice(start + 1, commas[index]).trim());
  return items.at(-1) === '' ? items.slice(0, -1) : items;
}

/** The two sides of `key: value`. */
export function readField(text: string): [name: string, value: string] | undefined {
  for (const index of topLevel(text)) {
    if (text[index] !== ':') continue;
    const key = text.slice(0, index).trim();
    return [readString(key) ?? key, text.slice(index + 1).trim()];
  }
  return undefined;
}

const CONNECTIVE = String.raw`(?:as|on an?|or any|because|since|when|if|which|assuming|due to|after|where|so|but|for|with|the|this|\*?not\*?|and not|instead of|rather than|i\.e\.|e\.g\.),?\s`;
const PROSE = String.raw`(?:${CONNECTIVE}|(?:a|[a-z]{2,}) [a-z]{2,}\b(?!\())`;
const WORD = '(?!true|false|null|undefined|infinity)[a-z]{4,}[.!]?$';
/**
 * What may follow a value without being part of it. It must read as English, because `2 (x + 1)`,
 * `2 - i`, `2, 3` and `2 cm` are not the value 2.
 */
const REMARK = new RegExp(
  [
    String.raw`\s*(?:\/\/|\s#\s)`,
    String.raw`\s+\((?:${PROSE}|(?!nan\b)[a-z]{3,}(?:[\s,.][^()+*/^=]*)?\)\.?$)`,
    String.raw`\s+${CONNECTIVE}`,
    // Words or brackets in a column of their own.
    String.raw`(?<!,)(?:[ \t]{3,}(?:(?!true|false|null|undefined|infinity|nan)[a-z]{3,}(?!\w*\()|[a-z]+ [a-z]{2,})|[ \t]{2,}\(.*\)$)`,
    // Brackets that open with a word and go on without an operator, or hold two words in a row.
    String.raw`\s+\((?:(?!sin|cos|tan|log|exp|mod)[a-z]{3,}(?::| [\w'"])|[^()]*\b[a-z]{2,} [a-z]{3,}\b(?!\()).*\)$`,
    String.raw`\s[–—]\s+[a-z]{3,}\b(?!\()|(?<=^[-\d.]+);\s.*[a-z]{2} [a-z]{2}`,
    // The same quantity in another unit, an approximation, or a tick.
    String.raw`(?<=\d [a-z]+)\s+\(-?[\d.]+ [a-z]+\)(?:$|,)|\s+≈\s*[\d.]+$|\s+[✓✔✅]`,
    // Arithmetic that explains a result, as in `5 (2 + 3)`.
    String.raw`\s+\((?:=[^()]*|[\d.]+(?:\s*(?:[-+/*^]|\*\*)\s*[\d.]+)+)\)$`,
    // Nothing multiplies a literal that has closed.
    String.raw`(?<=[\]}'"]|^(?:true|false|null|undefined))\s+(?:\(.*\)\.?$|${PROSE}|${WORD})`,
    String.raw`(?:[,;.]|\s(?:--|[–—]|<--?))\s+(?:${PROSE}|${WORD})`,
    String.raw`(?::|\s-)\s+${PROSE}`,
    String.raw`(?<=[\w)\]}'"])\s+\.\.\.$`,
    String.raw`(?<!\.)[;.]$`,
  ].join('|'),
  'isy',
);

/** The claim without its trailing remark. */
export function withoutRemark(claim: string): string {
  for (const index of topLevel(claim)) {
    REMARK.lastIndex = index;
    if (index > 0 && !/\s/.test(claim[index - 1] as string) && REMARK.test(claim))
      return claim.slice(0, index);
  }
  return claim;
}
