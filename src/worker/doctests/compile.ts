/**
 * Rewrites an example so that it can run as the body of an async function, as one line of a session:
 * what it declares goes to the shared scope, and the value of its last statement comes back. Every
 * line of JavaScript stays where it is.
 */
import { createRequire } from 'node:module';
import type { ImportDeclaration, Node, Program, VariableDeclaration } from 'oxc-parser';
import { childrenOf, isFunction, loggedBy, parseScript, RUNTIME } from '../../doctest/syntax.js';
import { usageOfProgram } from '../../doctest/usage.js';
import { boundNames } from '../../support/bound-names.js';
import { plainJson } from '../../support/plain-json.js';

export interface Compiled {
  body: string;
  /** What the last statement is, which decides how its value is shown. */
  last: 'expression' | 'assignment' | 'logging' | 'declaration' | 'other';
  /** The names that it takes from the scope. */
  reads: Set<string>;
}

function stripTypes(source: string): string {
  const { transformSync }: typeof import('oxc-transform') = createRequire(import.meta.url)('oxc-transform');
  // An import that this example does not use is for a later one.
  const options = {
    sourceType: 'module',
    typescript: { onlyRemoveTypeImports: true },
    target: 'es2024',
  } as const;
  const { code, errors } = transformSync('example.ts', source, options);
  if (errors[0]) throw new SyntaxError(errors[0].message);
  return code.replace(/^export \{\};\n/m, '');
}

function parse(source: string, typescript: boolean): { code: string; program: Program } {
  const asJs = (code: string) => {
    const { errors, program } = parseScript(code, { lang: 'js', preserveParens: true });
    return errors[0] ? new SyntaxError(errors[0].message) : { code, program };
  };
  // As in a REPL, braces are an object if they can be.
  if (/^\s*\{/.test(source)) {
    const object = asJs(`(${source.replace(/;\s*$/, '')}\n)`);
    if (!(object instanceof Error)) return object;
  }
  // `f<T>(x)` is JavaScript too, with another meaning.
  let parsed = typescript && source.includes('<') ? undefined : asJs(source);
  if (!parsed || parsed instanceof Error) parsed = asJs(stripTypes(source));
  if (parsed instanceof Error) throw parsed;
  return parsed;
}

class Rewrite {
  /** Runs first: functions and `var` are hoisted. */
  prologue = '';
  readonly #code: string;
  readonly #edits: { start: number; end: number; text: string }[] = [];

  constructor(code: string) {
    this.#code = code;
  }

  toString(): string {
    let [body, done] = [this.prologue, 0];
    for (const { start, end, text } of this.#edits.sort((a, b) => a.start - b.start)) {
      const lineBreaks = this.#code.slice(start, end).replace(/[^\n]/g, '');
      body += this.#code.slice(done, start) + text + lineBreaks;
      done = end;
    }
    return body + this.#code.slice(done);
  }

  statement(node: Node, isLast: boolean): Compiled['last'] {
    switch (node.type) {
      case 'ImportDeclaration':
        this.#import(node);
        return 'other';
      case 'ExportNamedDeclaration':
        this.#replace(node.start, node.declaration?.start ?? node.end, ';');
        return node.declaration ? this.statement(node.declaration, isLast) : 'other';
      case 'ExportDefaultDeclaration': {
        const isNamed =
          /Declaration$/.test(node.declaration.type) && 'id' in node.declaration && node.declaration.id;
        this.#replace(node.start, node.declaration.start, isNamed ? ';' : ';void 0, ');
        if (isNamed) return this.statement(node.declaration, isLast);
        break;
      }
      case 'VariableDeclaration':
        if (node.kind.includes('using')) break;
        this.#declaration(node);
        return 'declaration';
      case 'FunctionDeclaration':
        this.prologue += `${RUNTIME}.define(${plainJson(node.id?.name)}, ${node.id?.name});`;
        if (isLast) this.prologue += `${RUNTIME}.value = ${node.id?.name};`;
        this.#within(node, false);
        return 'declaration';
      case 'ClassDeclaration':
        this.#wrap(node, `;${RUNTIME}.define(${plainJson(node.id?.name)}, ${RUNTIME}.value = `, ');');
        return 'declaration';
      case 'ExpressionStatement':
        if (isLast) return this.#lastExpression(node.expression);
        break;
      default:
    }
    this.#within(node, true);
    if (isLast) this.#replace(this.#code.length, this.#code.length, `\n;${RUNTIME}.value = void 0;`);
    return 'other';
  }

  #lastExpression(expression: Node): Compiled['last'] {
    const logged = loggedBy(expression);
    const callee =
      expression.type === 'CallExpression' && expression.arguments.length === 0
        ? expression.callee
        : undefined;
    if (
      callee?.type === 'MemberExpression' &&
      callee.property.type === 'Identifier' &&
      callee.property.name === 'print' &&
      !callee.computed
    ) {
      this.#wrap(callee.object, `;${RUNTIME}.value = (${RUNTIME}.printer = `, ')');
      return 'expression';
    }
    if (!logged) {
      this.#wrap(expression, `;${RUNTIME}.value = (`, ')');
      return expression.type === 'AssignmentExpression' ? 'assignment' : 'expression';
    }
    const [only, second] = logged;
    if (only && !second && only.type !== 'SpreadElement') this.#wrap(only, `${RUNTIME}.logged(`, ')');
    else this.#within(expression, false);
    return 'logging';
  }

  /** An assignment, unlike a declaration, lets `const n = n + 1` read the `n` of an earlier example. */
  #declaration({ kind, declarations, start, end }: VariableDeclaration): void {
    let done = start;
    for (const declarator of declarations) {
      const names = plainJson(boundNames(declarator.id));
      const value = declarator.init || kind === 'var' ? '' : ' = void 0';
      this.#replace(done, declarator.start, ';');
      const seal = `${RUNTIME}.seal(${names}, ${kind === 'const'})`;
      this.#wrap(declarator, `${RUNTIME}.declare(${names}); ${RUNTIME}.value = (`, `${value}); ${seal}`);
      done = declarator.end;
    }
    this.#replace(done, end, ';');
  }

  #import({ source, specifiers, start, end }: ImportDeclaration): void {
    const bindings = specifiers.map((specifier) => {
      if (specifier.type !== 'ImportSpecifier') {
        return [specifier.local.name, specifier.type === 'ImportDefaultSpecifier' ? 'default' : null];
      }
      const { imported, local } = specifier;
      return [local.name, imported.type === 'Identifier' ? imported.name : imported.value];
    });
    this.#replace(start, end, `;await ${RUNTIME}.bind(${plainJson(source.value)}, ${plainJson(bindings)});`);
  }

  /** Finds `import()` and `import.meta` at any depth, and a `var` in a loop or block outside functions. */
  #within(node: Node, sharesVars: boolean): void {
    if (node.type === 'ImportExpression')
      this.#replace(node.start, node.start + 'import'.length, `${RUNTIME}.load`);
    if (node.type === 'MetaProperty' && node.meta.name === 'import')
      this.#replace(node.start, node.end, `${RUNTIME}.meta`);
    if (sharesVars && node.type === 'VariableDeclaration' && node.kind === 'var') {
      for (const name of node.declarations.flatMap(({ id }) => boundNames(id))) {
        this.prologue += `${name} = ${RUNTIME}.share(${plainJson(name)}, () => ${name}, (${RUNTIME}) => ${name} = ${RUNTIME});`;
      }
    }
    const staysOutside = sharesVars && !isFunction(node) && node.type !== 'StaticBlock';
    for (const child of childrenOf(node)) this.#within(child, staysOutside);
  }

  #wrap(node: Node, before: string, after: string): void {
    this.#replace(node.start, node.start, before);
    this.#within(node, false);
    this.#replace(node.end, node.end, after);
  }

  #replace(start: number, end: number, text: string): void {
    this.#edits.push({ start, end, text });
  }
}

/** Throws a `SyntaxError` for code that is neither JavaScript nor TypeScript. */
export function compileExample(source: string, typescript: boolean): Compiled {
  const { code, program } = parse(source, typescript);
  const rewrite = new Rewrite(code);
  const statements = program.body.filter((statement) => statement.type !== 'EmptyStatement');
  const kinds = statements.map((statement, index) =>
    rewrite.statement(statement, index === statements.length - 1),
  );
  return { body: String(rewrite), last: kinds.at(-1) ?? 'other', reads: usageOfProgram(program).reads };
}
