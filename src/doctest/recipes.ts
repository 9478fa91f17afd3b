/** How a page itself gets the names of its package: the lines that can supply them to an example that lacks one. */
import type { Node } from 'oxc-parser';
import type { Recipe } from '../model/doctest-protocol.js';
import type { Section } from './docstring.js';
import { parseScript } from './syntax.js';
import { usageOfProgram } from './usage.js';

const IMPORT = /^[ \t]*import\s[^;'"()]*?from\s*(['"])[^'"\n]+\1/gm;
const DECLARATION =
  /^[ \t]*(?:(?:const|let|var)\s+(?:\{[^{}]*\}|[\w$]+)|[\w$]+)\s*=\s*(?:new )?[\w$.]+\(.*/gm;
/** Bounds the cost on a page that is all declarations. */
const MAX_LINES = 2000;

/** `new Engine()` or `create(all)`: an instance with nothing of its own, which any example could mean. */
function isPlainInstance(statement: Node | undefined): boolean {
  const init = statement?.type === 'VariableDeclaration' ? statement.declarations[0]?.init : undefined;
  if (init?.type !== 'NewExpression' && init?.type !== 'CallExpression') return false;
  return init.arguments.every(({ type }) => type === 'Identifier');
}

/** Reads line by line, since blocks that show how to load a package often do not parse as a whole. */
export function recipesIn(sections: Iterable<Section>): Recipe[] {
  const lines = new Set<string>();
  for (const { text, language, mark } of sections) {
    if (language !== 'js' || mark === 'skip') continue;
    const code = text.replace(/^[ \t]*>>> /gm, '');
    for (const pattern of [IMPORT, DECLARATION])
      for (const [line] of code.matchAll(pattern)) lines.add(line.trim());
  }
  return [...lines].slice(0, MAX_LINES).flatMap((source) => {
    const { program, errors } = parseScript(source, { lang: 'ts' });
    const { writes, specifiers } = usageOfProgram(program);
    const [specifier] = specifiers;
    const isRecipe =
      errors.length === 0 && program.body.length === 1 && (specifier || isPlainInstance(program.body[0]));
    return isRecipe ? [{ names: [...writes], source, specifier }] : [];
  });
}
