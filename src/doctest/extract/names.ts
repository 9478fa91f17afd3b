/** Names a doc comment after what it documents, also behind wrappers and inside factories. */
import type { Node, Program } from 'oxc-parser';
import { childListsOf, isFunction, isNode } from '../syntax.js';

/** `A.prototype.b` gives `A.b`, and `module.exports.b` gives `b`. */
function pathOf(node: Node | null | undefined): string | undefined {
  switch (node?.type) {
    case 'Identifier':
      return node.name;
    case 'PrivateIdentifier':
      return `#${node.name}`;
    case 'Literal':
      return String(node.value);
    case 'MemberExpression': {
      const path = [pathOf(node.object), pathOf(node.property)].filter(Boolean).join('.');
      return path.replace(/^(module\.)?exports(\.|$)|\.prototype$/, '') || undefined;
    }
    default:
      return undefined;
  }
}

/** The first of `nodes` that ends after `offset`. They are in source order, with a rare hole. */
function firstEndingAfter(nodes: unknown[], offset: number): Node | undefined {
  let [low, high] = [0, nodes.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    const node = nodes[middle];
    if (isNode(node) && node.end > offset) high = middle;
    else low = middle + 1;
  }
  return nodes[low] as Node | undefined;
}

export class Namer {
  readonly #program: Program;
  /** Top-level variables that hold a string, such as the `name` that a factory passes on. */
  readonly #strings = new Map<string, string>();

  constructor(program: Program) {
    this.#program = program;
    for (const statement of program.body) {
      for (const { id, init } of statement.type === 'VariableDeclaration' ? statement.declarations : []) {
        const isText = init?.type === 'Literal' && typeof init.value === 'string';
        if (isText && id.type === 'Identifier') this.#strings.set(id.name, init.value as string);
      }
    }
  }

  /**
   * The dotted name of what starts after `offset`, else of what is around it; undefined at the top
   * of the module. With `standsAlone`, the comment is not about what follows.
   */
  nameAt(offset: number, standsAlone: boolean): string | undefined {
    let owners: string[] = [];
    let around: string | undefined;
    for (let node: Node = this.#program; ; ) {
      const next: Node | undefined = childListsOf(node)
        .flatMap((list) => firstEndingAfter(list, offset) ?? [])
        .sort((a, b) => a.start - b.start)[0];
      if (!next || next.start >= offset) {
        const own = next && !standsAlone ? this.#nameOf(next) : undefined;
        return own ? [...owners, own].join('.') : around;
      }
      node = next;
      // A statement only passes on the name of a part, which the descent reaches later.
      const isWrapper = /Statement$|^(Export|VariableDeclaration|Parenthesized|Call)/.test(node.type);
      const own = isWrapper ? undefined : this.#nameOf(node);
      if (own && !(node.type === 'ClassExpression' && owners.length > 0)) {
        owners = [...owners, own];
        around = owners.join('.');
      }
      // What is defined inside a function, such as a factory, is known by its own name.
      if (isFunction(node)) owners = [];
    }
  }

  #nameOf(node: Node | null | undefined): string | undefined {
    if (!node) return undefined;
    switch (node.type) {
      case 'ExportNamedDeclaration':
        return this.#nameOf(node.declaration) ?? pathOf(node.specifiers[0]?.exported);
      case 'ExportDefaultDeclaration':
        return this.#nameOf(node.declaration) ?? pathOf(node.declaration) ?? 'default';
      case 'VariableDeclaration':
        return this.#nameOf(node.declarations[0]);
      case 'ReturnStatement':
        return this.#nameOf(node.argument);
      case 'ExpressionStatement':
      case 'ParenthesizedExpression':
        return this.#nameOf(node.expression);
      case 'AssignmentExpression':
        return pathOf(node.left) ?? (isFunction(node.right) ? this.#nameOf(node.right) : undefined);
      case 'CallExpression':
        return this.#nameOfCall(node.callee, node.arguments);
      default:
        return pathOf('key' in node ? node.key : 'id' in node ? node.id : undefined);
    }
  }

  /** `typed('add', ...)`, `Object.defineProperty(A.prototype, 'b', ...)` or `memoize(function add() {})`. */
  #nameOfCall(callee: Node, args: Node[]): string | undefined {
    const textOf = (node: Node | undefined) => {
      if (node?.type === 'Identifier') return this.#strings.get(node.name);
      return node?.type === 'Literal' && typeof node.value === 'string' ? node.value : undefined;
    };
    if (pathOf(callee)?.endsWith('defineProperty')) {
      return [pathOf(args[0]), textOf(args[1])].filter((part) => part && part !== 'exports').join('.');
    }
    return textOf(args[0]) ?? args.map((argument) => this.#nameOf(argument)).find(Boolean);
  }
}
