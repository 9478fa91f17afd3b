// The places in a source file where one small edit makes a fault, found without any help from a record.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { parseSync, visitorKeys } from 'oxc-parser';

const OTHER_OPERATOR = {
  '+': '-',
  '-': '+',
  '*': '+',
  '/': '*',
  '<': '>=',
  '>': '<=',
  '<=': '>',
  '>=': '<',
  '===': '!==',
  '!==': '===',
  '==': '!=',
  '!=': '==',
};

/** Prints [line, first byte, end byte, kind, whether it is outside every function] for each place. */
const PYTHON_PLACES = `
import ast, json, sys
places = []
def visit(node, on_import):
    if isinstance(node, ast.JoinedStr) or isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.Constant) and node.lineno == node.end_lineno:
        places.append([node.lineno, node.col_offset, node.end_col_offset, "literal", on_import])
    if isinstance(node, (ast.BinOp, ast.Compare)) and node.lineno == node.end_lineno:
        right = node.right if isinstance(node, ast.BinOp) else node.comparators[0]
        places.append([node.lineno, node.left.end_col_offset, right.col_offset, "operator", on_import])
    body = getattr(node, "body", None) if isinstance(node, (ast.FunctionDef, ast.Lambda)) else []
    for child in ast.iter_child_nodes(node):
        visit(child, on_import and child is not body and not (isinstance(body, list) and child in body))
visit(ast.parse(open(sys.argv[1], "rb").read()), True)
print(json.dumps(places))
`;

function pythonPlaces(file, text, python) {
  const lines = text.split(/(?<=\n)/);
  const found = JSON.parse(execFileSync(python, ['-c', PYTHON_PLACES, file], { maxBuffer: 2 ** 28 }));
  const starts = [0];
  for (const line of lines) starts.push(starts.at(-1) + line.length);
  return found.map(([line, start, end, kind, onImport]) => {
    const offsetOf = (bytes) =>
      starts[line - 1] + Buffer.from(lines[line - 1]).toString('utf8', 0, bytes).length;
    return { start: offsetOf(start), end: offsetOf(end), kind, onImport };
  });
}

function scriptPlaces(file, text) {
  const places = [];
  const visit = (node, onImport) => {
    if (!node || node.source || node.directive || node.type.startsWith('TS')) return;
    if (node.type === 'Literal') places.push({ start: node.start, end: node.end, kind: 'literal', onImport });
    if (node.type === 'BinaryExpression')
      places.push({ start: node.left.end, end: node.right.start, kind: 'operator', onImport });
    for (const key of visitorKeys[node.type])
      for (const child of [node[key]].flat()) visit(child, onImport && !node.type.includes('Function'));
  };
  visit(parseSync(file, text).program, true);
  return places;
}

function wrongFormOf(kind, text) {
  if (kind === 'operator') return OTHER_OPERATOR[text.trim()] && ` ${OTHER_OPERATOR[text.trim()]} `;
  if (/^\d+$/.test(text)) return String(BigInt(text) + 1n);
  if (/^(['"])[^'"].*\1$/.test(text)) return `${text[0]}x${text.slice(1)}`;
  return { true: 'false', false: 'true', True: 'False', False: 'True' }[text];
}

/** Each fault's line, whether that runs on import, and a function that gives the file's text with it. */
export function faultsIn(file, python) {
  const text = readFileSync(file, 'utf8');
  const places = file.endsWith('.py') ? pythonPlaces(file, text, python) : scriptPlaces(file, text);
  return places.flatMap(({ start, end, kind, onImport }) => {
    const wrong = wrongFormOf(kind, text.slice(start, end));
    if (!wrong) return [];
    const line = () => text.slice(0, start).split('\n').length;
    return { onImport, line, planted: () => text.slice(0, start) + wrong + text.slice(end) };
  });
}
