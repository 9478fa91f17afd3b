/** Reads the code cells of a Jupyter notebook as examples, whose results are their stored outputs. */
import { messageOf } from '../../support/errors.js';
import type { Docstring, Example, Unchecked } from '../docstring.js';
import { DocTestSyntaxError } from '../flags.js';
import { linesOfMatches } from '../syntax.js';
import { exceptionLine, withFinalNewline } from '../verdict.js';

type Text = string | string[];

interface Output {
  output_type: string;
  name?: string;
  text?: Text;
  data?: Record<string, Text>;
  ename?: string;
  evalue?: string;
}

interface Cell {
  cell_type: string;
  source: Text;
  outputs?: Output[];
  execution_count?: number | null;
  metadata?: { tags?: string[] };
}

const joined = (text: Text | undefined) => [text ?? ''].flat().join('');
/** Commands of IPython that bear on no result. */
const IDLE_MAGIC = /^%(?:matplotlib|config|(?:re)?load_ext|autoreload)\b.*/gm;
const SKIP = /^(?:skip-execution|nbval-skip)$|^#\s*(?:NBVAL_SKIP|doctest: \+SKIP)/m;
const ANY_OUTPUT = /^nbval-ignore-output$|^#\s*NBVAL_IGNORE_OUTPUT/m;
/** What stands in for a picture or a widget, and says nothing of it. */
const PLACEHOLDER = /^<Figure size |^\[?<[\w.]+(?: object)?(?: at 0x[\da-f]+)?>\]?$/i;

function readCells(text: string): Cell[] | undefined {
  const refuse = (problem: string) =>
    new DocTestSyntaxError('bad-source', 1, `${problem}; save it again from Jupyter`);
  let notebook: {
    cells?: unknown;
    metadata?: Record<string, { language?: string; name?: string } | undefined>;
  };
  try {
    notebook = Object(JSON.parse(text));
  } catch (error) {
    throw refuse(`the notebook is not valid JSON: ${messageOf(error)}`);
  }
  const { cells, metadata } = notebook;
  const isCell = (cell: Cell | null) =>
    cell?.cell_type && Array.isArray(cell.outputs ?? []) && !cell.outputs?.some((output) => !output);
  if (!Array.isArray(cells) || !cells.every(isCell)) throw refuse('the file is not a notebook of format 4');
  const language = metadata?.kernelspec?.language ?? metadata?.language_info?.name ?? 'python';
  return cells.map((cell) => (/^python/i.test(language) ? cell : { ...cell, source: `%%${language}` }));
}

function textOf({ output_type: type, name, text, data }: Output): string {
  if (type === 'stream') return name === 'stdout' ? joined(text) : '';
  return withFinalNewline(joined(data?.['text/plain']));
}

function exampleOf(cell: Cell, line: number): Example {
  const { outputs = [], metadata } = cell;
  const source = withFinalNewline(joined(cell.source).replace(IDLE_MAGIC, ''));
  const labels = [...[metadata?.tags ?? []].flat(), source].join('\n');
  const error = outputs.find((output) => output.output_type === 'error');
  const excMsg = error ? exceptionLine({ name: joined(error.ename), message: joined(error.evalue) }) : null;
  const texts = outputs.map(textOf);
  const isPicture = texts.some((text) => PLACEHOLDER.test(text.trim()));
  const isMarked = ANY_OUTPUT.test(labels);
  const reason = isMarked ? 'its output is marked to be ignored' : 'its output is not plain text';
  const isUnrun = outputs.length === 0 && !cell.execution_count;
  return {
    style: 'prompt',
    form: 'cell',
    language: 'python',
    typescript: false,
    tentative: true,
    source,
    line,
    want: excMsg ?? withFinalNewline(texts.join('')).replace(/(?<= at 0x)[\da-f]+(?=>)/gi, '...'),
    wantLine: line,
    excMsg,
    options: SKIP.test(labels) ? { SKIP: true } : {},
    tolerance: undefined,
    ...((isPicture || isUnrun || isMarked) && { anyOutput: { reason, isMarked } }),
  };
}

/** Cells after the last stored output are needed by no result, and are left out. */
export function readNotebook(name: string, text: string): Docstring {
  const lines = linesOfMatches(text, /(?<!\\)"cell_type"\s*:/g);
  const cells = (readCells(text) ?? []).flatMap((cell, index) =>
    cell.cell_type === 'code' ? [exampleOf(cell, lines[index] ?? 1)] : [],
  );
  const isForeign = ({ source }: Example) => source.startsWith('%%');
  const needed = cells.slice(0, cells.findLastIndex((cell) => cell.want !== '' && !isForeign(cell)) + 1);
  const unchecked: Unchecked[] = cells
    .filter((cell) => isForeign(cell) && cell.want !== '')
    .map(({ line }) => ({ line, reason: 'the cell is not plain Python' }));
  const examples = needed.filter((cell) => !isForeign(cell));
  return {
    name,
    line: 1,
    container: 'notebook',
    examples,
    requires: [],
    blocksLeftAlone: 0,
    strayClaims: [],
    unchecked,
  };
}
