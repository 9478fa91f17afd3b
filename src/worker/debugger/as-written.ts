/** Turns a frame of compiled code into the frame that the user wrote. */
import { createRequire } from 'node:module';
import { readText } from '../../support/files.js';
import { compile } from '../loader/compile.js';
import { importVariable, PREFIX } from '../loader/module-syntax.js';
import type { Namespace } from '../loader/namespace.js';
import { originalPosition } from '../loader/source-maps.js';
import type { RecordedFrame } from './recorder.js';

const GIVEN_TO_EXAMPLES = ['require', '__filename', '__dirname'];

const isAdded = (name: string) => name.startsWith(PREFIX);

/** The values of the names that `file` imports, from the modules that the compiled code holds. */
function importedNames(file: string, variables: Record<string, unknown>): Record<string, unknown> {
  const { parseSync }: typeof import('oxc-parser') = createRequire(import.meta.url)('oxc-parser');
  const { staticImports } = parseSync(file, readText(file)).module;
  const values: Record<string, unknown> = {};
  for (const [index, { specifier }] of compile(file).shape.imports.entries()) {
    const namespace = variables[importVariable(index)] as Namespace | undefined;
    const statements = staticImports.filter(({ moduleRequest }) => moduleRequest.value === specifier);
    for (const { localName, importName } of namespace ? statements.flatMap(({ entries }) => entries) : []) {
      const isWhole = String(importName.kind) === 'NamespaceObject';
      values[localName.value] = isWhole ? namespace : namespace?.[importName.name ?? 'default'];
    }
  }
  return values;
}

export function asWritten(frame: RecordedFrame): RecordedFrame {
  const variables = { ...frame.enclosing, ...frame.locals };
  let imported = {};
  try {
    if (Object.keys(variables).some(isAdded)) imported = importedNames(frame.file, variables);
  } catch {
    // The file is gone, or an import cycle has left a name unset. The other variables are still of use.
  }
  const isHidden = (name: string) => isAdded(name) || (frame.inExample && GIVEN_TO_EXAMPLES.includes(name));
  return {
    ...frame,
    ...(!frame.inExample && originalPosition(frame.file, frame.line, frame.column)),
    locals: Object.fromEntries(Object.entries(frame.locals).filter(([name]) => !isHidden(name))),
    enclosing: { ...imported, ...frame.enclosing },
  };
}
