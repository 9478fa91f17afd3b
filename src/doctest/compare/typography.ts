/** Mathematics as it is typeset in a comment, in the plain text that a CAS prints. */

const SUPERSCRIPTS = '⁰¹²³⁴⁵⁶⁷⁸⁹';
const SIGNS: Record<string, string> = {
  '·': '*',
  '⋅': '*',
  '×': '*',
  '−': '-',
  '…': '...',
  π: 'pi',
  '∧': '&&',
  '∨': '||',
  '¬': '!',
  '≤': '<=',
  '≥': '>=',
};

export function inPlainText(formula: string): string {
  return formula
    .replace(/√(?:([\d.]+|\p{L})|(?=\())/gu, (_, operand) => (operand ? `sqrt(${operand})` : 'sqrt'))
    .replace(
      /[⁰¹²³⁴-⁹]+/g,
      (digits) => `^${Array.from(digits, (digit) => SUPERSCRIPTS.indexOf(digit)).join('')}`,
    )
    .replace(/\P{ASCII}/gu, (sign) => SIGNS[sign] ?? sign);
}

/** `2 * x` and `2x` are one spelling. After a quotient or a power they are not. */
export function withImplicitProducts(formula: string): string {
  return formula.replace(/(?<![\w.]|[/^]\s*-?)(\d+(?:\.\d+)?)\s*\*\s*(?=[a-df-z]|e[a-z])/gi, '$1');
}
