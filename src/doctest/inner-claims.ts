/** Finds what a result comment is about when it stands inside a statement: in a chain, a loop or a callback. */
import type { Node } from 'oxc-parser';
import type { ClaimComment } from './claim-comments.js';
import { childrenOf, isFunction, loggedBy } from './syntax.js';

const HAS_BODY = /^(If|For\w*|While)Statement$/;

/** A comment behind `const n = 5` or behind a function says what it is for, not what it gives. */
function isSpeltOut(node: Node | null | undefined): boolean {
  if (node?.type === 'UnaryExpression') return isSpeltOut(node.argument);
  return !node || isFunction(node) || /^(Literal|ArrayExpression|ObjectExpression)$/.test(node.type);
}

/** Whether a comment without a marker can be the result of the statement. */
export function takesBareClaim(statement: Node): boolean {
  if (statement.type === 'VariableDeclaration') return !isSpeltOut(statement.declarations.at(-1)?.init);
  if (statement.type !== 'ExpressionStatement') return false;
  return statement.expression.type !== 'AssignmentExpression' || !isSpeltOut(statement.expression.right);
}

function subjectIn(node: Node, isBare: boolean, isInFunction: boolean): Node | null | undefined {
  if (node.type === 'MemberExpression') return node.object;
  if (node.type === 'VariableDeclarator')
    return isBare && (isInFunction || isSpeltOut(node.init)) ? undefined : node.init;
  const body = HAS_BODY.test(node.type) && childrenOf(node).find(({ end }) => end === node.end);
  if (body) return subjectIn(body, isBare, isInFunction);
  if (isBare && !takesBareClaim(node)) return undefined;
  const logged = node.type === 'ExpressionStatement' ? loggedBy(node.expression) : undefined;
  if (logged) return logged.length === 1 && logged[0]?.type !== 'SpreadElement' ? logged[0] : undefined;
  // In a function, a bare comment is mostly about any call of it.
  if (isBare && isInFunction) return undefined;
  if (node.type === 'ExpressionStatement') return node.expression;
  return node.type === 'VariableDeclaration' ? node.declarations.at(-1)?.init : undefined;
}

/** The expression that the comment follows. `code` is the text that the statement's offsets and `at` are in. */
export function subjectOf(
  statement: Node,
  code: string,
  at: number,
  marker: ClaimComment['marker'],
): Node | undefined {
  const endsBefore = ({ end, type }: Node) =>
    end <= at &&
    (type === 'VariableDeclarator' ? /^,[ \t]*$/ : /^[ \t]*\n?[ \t]*$/).test(code.slice(end, at));
  if (marker === 'throws') return undefined;
  if (statement.end <= at)
    return HAS_BODY.test(statement.type) && endsBefore(statement)
      ? (subjectIn(statement, marker === 'bare', false) ?? undefined)
      : undefined;
  let isInFunction = false;
  for (let node: Node | undefined = statement; node; ) {
    // What is declared here runs during later examples, if at all.
    if (/^(Function|Class)Declaration$/.test(node.type)) return undefined;
    isInFunction ||= isFunction(node);
    const children = childrenOf(node);
    const before = children.find(endsBefore);
    const isChain = node.type === 'MemberExpression' && before === node.object;
    if (before && (isChain || before.type !== 'MemberExpression')) {
      const subject = subjectIn(isChain ? node : before, marker === 'bare', isInFunction);
      return subject?.type === 'Super' ? undefined : (subject ?? undefined);
    }
    node = children.find(({ start, end }) => start <= at && at < end);
  }
  return undefined;
}
