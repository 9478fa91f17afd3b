/** Takes `import` and `export` out of a module, by its syntax tree, and says what they declared. */
import type {
  ExportDefaultDeclaration,
  ExportNamedDeclaration,
  ImportDeclaration,
  ModuleExportName,
  Node,
  Program,
  StringLiteral,
} from 'oxc-parser';
import { boundNames } from '../../support/bound-names.js';
import type { Edits } from './edits.js';
import { declaredFor, eachChild, isFunction, namesVariable } from './syntax.js';

/** Starts every name that the loader adds to a module. */
export const PREFIX = '__cas_';
export const DEFAULT_EXPORT = `${PREFIX}default`;
export const importVariable = (index: number) => `${PREFIX}import${index}`;

export interface StaticImport {
  specifier: string;
  /** Its line in the compiled code. */
  line: number;
  /** The names that the module uses as values. The others may be types. */
  needs: string[];
  /** All that it imports or passes on by name. */
  names: string[];
  /** True for `export * from`. */
  star?: boolean;
}

export interface Export {
  name: string;
  /** Set when it passes on an import: the place of that import, and the name there. */
  from?: [index: number, name: string];
  /** True when its value cannot change once the module has run. */
  constant?: boolean;
}

export interface ModuleSyntax {
  /** Whether the file has import or export statements. */
  esm: boolean;
  /** Whether it awaits at the top level. */
  async: boolean;
  imports: StaticImport[];
  exports: Export[];
  /** The expression for each of `exports`. */
  values: string[];
}

/** A name of the nth import, or with none its whole namespace. */
type Imported = [index: number, name?: string];

/** All that comes before the parameters of a function. */
const FUNCTION_HEAD = /(?:[^(/]|\/\*[\s\S]*?\*\/|\/\/.*)*/y;
const STATEMENT_LISTS = ['Program', 'BlockStatement', 'StaticBlock', 'SwitchCase'];

const nameOf = (node: ModuleExportName) => (node.type === 'Literal' ? node.value : node.name);

function expressionFor([index, name]: Imported): string {
  if (name === undefined) return importVariable(index);
  return importVariable(index) + (/^[a-z_$][\w$]*$/i.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`);
}

/** TypeScript leaves the name of a type in the metadata of decorators. */
function isDesignMetadata(node: Node): boolean {
  const first = node.type === 'CallExpression' ? node.arguments[0] : undefined;
  return first?.type === 'Literal' && String(first.value).startsWith('design:');
}

class Rewriter {
  readonly #imports: StaticImport[] = [];
  readonly #imported = new Map<string, Imported>();
  /** Each export's variable, or the import that it passes on. */
  readonly #exported = new Map<string, string | Imported>();
  readonly #assigned = new Set<string>();
  #counted = { offset: 0, line: 1 };
  #esm = false;
  #async = false;
  #functionDepth = 0;
  #mayBeType = false;
  /** Where the latest statement of a list starts, which a parenthesis could join to the one before. */
  #statementStart = -1;

  constructor(private readonly edits: Edits) {}

  rewrite(program: Program): ModuleSyntax {
    const code = program.body.flatMap((statement) => this.#takeOut(statement) ?? []);
    const names = new Set(this.#imported.keys());
    for (const node of code) {
      // A type can be left after `export default`.
      this.#mayBeType = node.type === 'Identifier';
      this.#visit(node, program, 'body', names);
    }
    const exports: Export[] = [];
    const values: string[] = [];
    for (const [name, local] of this.#exported) {
      const source = typeof local === 'string' ? (this.#imported.get(local) ?? local) : local;
      values.push(typeof source === 'string' ? source : expressionFor(source));
      if (typeof source === 'string') exports.push({ name, constant: this.#isConstant(source) });
      else exports.push(source[1] === undefined ? { name } : { name, from: [source[0], source[1]] });
    }
    return { esm: this.#esm, async: this.#async, imports: this.#imports, exports, values };
  }

  /** Scopes are not told apart here: a getter in the place of a value costs only time. */
  #isConstant(name: string): boolean {
    return !this.#assigned.has(name) && !this.#assigned.has('eval');
  }

  /** Returns the part of a top-level statement that stays. */
  #takeOut(node: Node): Node | undefined {
    let kept: Node | null = null;
    if (node.type === 'ImportDeclaration') this.#import(node);
    else if (node.type === 'ExportNamedDeclaration') kept = this.#exportNamed(node);
    else if (node.type === 'ExportAllDeclaration') {
      const index = this.#request(node.source, node.start);
      if (node.exported) this.#exported.set(nameOf(node.exported), [index]);
      else (this.#imports[index] as StaticImport).star = true;
    } else if (node.type !== 'ExportDefaultDeclaration') return node;
    this.#esm = true;
    if (node.type === 'ExportDefaultDeclaration') return this.#exportDefault(node);
    this.edits.replace(node.start, kept?.start ?? node.end, ';');
    return kept ?? undefined;
  }

  #request(source: StringLiteral, offset: number): number {
    const between = this.edits.source.slice(this.#counted.offset, offset);
    this.#counted = { offset, line: this.#counted.line + between.split('\n').length - 1 };
    return (
      this.#imports.push({ specifier: source.value, line: this.#counted.line, needs: [], names: [] }) - 1
    );
  }

  #import(node: ImportDeclaration): void {
    const index = this.#request(node.source, node.start);
    for (const one of node.specifiers) {
      const name = one.type === 'ImportSpecifier' ? nameOf(one.imported) : 'default';
      this.#imported.set(one.local.name, one.type === 'ImportNamespaceSpecifier' ? [index] : [index, name]);
      if (one.type !== 'ImportNamespaceSpecifier') this.#imports[index]?.names.push(name);
    }
  }

  #exportNamed(node: ExportNamedDeclaration): Node | null {
    const index = node.source ? this.#request(node.source, node.start) : undefined;
    for (const name of boundNames(node.declaration)) this.#exported.set(name, name);
    for (const { local, exported } of node.specifiers) {
      this.#exported.set(nameOf(exported), index === undefined ? nameOf(local) : [index, nameOf(local)]);
      if (index !== undefined) this.#imports[index]?.names.push(nameOf(local));
    }
    return node.declaration;
  }

  #exportDefault({ start, declaration }: ExportDefaultDeclaration): Node {
    const isDeclaration =
      declaration.type === 'FunctionDeclaration' || declaration.type === 'ClassDeclaration';
    const name = isDeclaration ? declaration.id?.name : undefined;
    this.#exported.set('default', name ?? DEFAULT_EXPORT);
    if (name || declaration.type === 'FunctionDeclaration') this.edits.replace(start, declaration.start, ';');
    else this.edits.replace(start, declaration.start, `;const ${DEFAULT_EXPORT} = `);
    if (!name && declaration.type === 'ClassDeclaration') this.edits.insert(declaration.end, ';');
    if (!name && declaration.type === 'FunctionDeclaration') {
      // It stays a declaration, so that a cycle can call it early.
      FUNCTION_HEAD.lastIndex = declaration.start;
      FUNCTION_HEAD.test(this.edits.source);
      this.edits.insert(FUNCTION_HEAD.lastIndex, ` ${DEFAULT_EXPORT}`);
    }
    return declaration;
  }

  /** `names` are the imported names that nothing hides here. */
  #visit(node: Node, parent: Node, key: string, names: Set<string>): void {
    if (node.type === 'Identifier') {
      if (node.name === 'eval') this.#assigned.add('eval');
      if (names.has(node.name) && namesVariable(parent, key)) this.#reference(node, parent, key);
      return;
    }
    this.#notice(node, parent);
    const [depth, mayBeType] = [this.#functionDepth, this.#mayBeType];
    if (isFunction(node)) this.#functionDepth++;
    this.#mayBeType ||= isDesignMetadata(node);
    let [scopeKey, visible] = ['', names];
    eachChild(node, (child, childKey) => {
      if (childKey !== scopeKey && names.size > 0) {
        const hidden = declaredFor(node, childKey).filter((name) => names.has(name));
        scopeKey = childKey;
        visible = hidden.length > 0 ? new Set([...names].filter((name) => !hidden.includes(name))) : names;
      }
      this.#visit(child, node, childKey, visible);
    });
    [this.#functionDepth, this.#mayBeType] = [depth, mayBeType];
  }

  #notice(node: Node, parent: Node): void {
    const assign = (target: Node) => {
      for (const name of boundNames(target)) this.#assigned.add(name);
    };
    let awaits = node.type === 'AwaitExpression';
    if (node.type === 'ExpressionStatement' && STATEMENT_LISTS.includes(parent.type))
      this.#statementStart = node.start;
    else if (node.type === 'AssignmentExpression') assign(node.left);
    else if (node.type === 'UpdateExpression') assign(node.argument);
    else if (node.type === 'VariableDeclaration') awaits = node.kind === 'await using';
    else if (node.type === 'ForOfStatement' || node.type === 'ForInStatement') {
      if (node.left.type !== 'VariableDeclaration') assign(node.left);
      awaits = node.type === 'ForOfStatement' && node.await;
    }
    if (awaits && this.#functionDepth === 0) this.#async = true;
  }

  #reference(node: Node & { name: string }, parent: Node, key: string): void {
    const imported = this.#imported.get(node.name) as Imported;
    const [index, name] = imported;
    const { needs } = this.#imports[index] as StaticImport;
    if (name !== undefined && !this.#mayBeType && !needs.includes(name)) needs.push(name);
    let text = expressionFor(imported);
    if (parent.type === 'Property' && parent.shorthand) text = `${node.name}: ${text}`;
    // The namespace must not become the `this` of the call.
    else if (key === 'tag' || (key === 'callee' && parent.type === 'CallExpression'))
      text = `${node.start === this.#statementStart ? ';' : ''}(0, ${text})`;
    this.edits.replace(node.start, node.end, text);
  }
}

/** Each use of an imported name becomes a look-up in the namespace, so that it sees later changes. */
export function rewriteModuleSyntax(program: Program, edits: Edits): ModuleSyntax {
  return new Rewriter(edits).rewrite(program);
}
