/**
 * Equality in value for the expression trees, numbers and units of mathjs. Only its parser is used:
 * its simplifier takes `x + 1e-20` for `x`.
 */
import { areIdentical, type Term } from './fingerprint.js';

interface MathNode {
  type: string;
  name?: string;
  fn?: string | MathNode;
  value?: unknown;
  content?: MathNode;
  args?: MathNode[];
  items?: MathNode[];
}

interface Unit {
  equalBase(other: Unit): boolean;
  value: unknown;
}

export interface Mathjs {
  parse(text: string): MathNode;
  unit(text: string): Unit;
}

const OPERATORS: Record<string, string> = {
  add: 'Add',
  unaryPlus: 'Add',
  subtract: 'Subtract',
  unaryMinus: 'Negate',
  multiply: 'Multiply',
  divide: 'Divide',
  pow: 'Power',
  sqrt: 'Sqrt',
};
const NUMBERS = ['isFraction', 'isComplex', 'isBigNumber'];
/** The parser reads numbers as doubles, which keep no more digits. */
const LONG_NUMBER = /(?<![\w.])(?:\d\.?){16,}(?:e[+-]?\d+)?|(?<![\w.])[\d.]+e[+-]?\d{3,}/gi;

function termOf(node: MathNode, long: string[]): Term {
  const inner = (nodes: MathNode[] = []) => nodes.map((each) => termOf(each, long));
  switch (node.type) {
    case 'ConstantNode':
      return typeof node.value === 'string' ? JSON.stringify(node.value) : String(node.value);
    case 'SymbolNode':
      return long[Number(/^\$long(\d+)$/.exec(node.name ?? '')?.[1])] ?? String(node.name);
    case 'ParenthesisNode':
      return termOf(node.content as MathNode, long);
    case 'ArrayNode':
      return ['List', ...inner(node.items)];
    case 'OperatorNode':
    case 'FunctionNode':
      return [OPERATORS[String(node.fn)] ?? String(node.fn), ...inner(node.args)];
    default:
      throw new TypeError(`a ${node.type} has no value to compare`);
  }
}

function read(math: Mathjs, text: string): Term {
  const long: string[] = [];
  return termOf(math.parse(text.replace(LONG_NUMBER, (number) => `($long${long.push(number) - 1})`)), long);
}

export function isOfMathjs(value: unknown): boolean {
  return ['isNode', 'isUnit', ...NUMBERS].some((tag) => Object(value)[tag] === true);
}

export function sameInMathjs(math: Mathjs, written: string, value: unknown): boolean {
  const object = Object(value);
  if (object.isUnit) {
    const unit = math.unit(written);
    const [a, b] = [unit.value, object.value].map(Number) as [number, number];
    return (
      unit.equalBase(object) &&
      (unit.value === null) === (object.value === null) &&
      Math.abs(a - b) <= 4 * Number.EPSILON * Math.abs(b)
    );
  }
  const text = object.isFraction
    ? object.toFraction()
    : object.toString(...(object.isNode ? [{ notation: 'auto', implicit: 'show', parenthesis: 'all' }] : []));
  return areIdentical(read(math, written), read(math, text));
}
