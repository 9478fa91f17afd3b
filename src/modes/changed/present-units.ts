/** The units that source files have now, to compare with those that tests once ran. */
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import { isScript } from '../../discover/patterns.js';
import { docCommentSources } from '../../doctest/extract/doc-comments.js';
import { findInterpreter } from '../../execute/python/interpreter.js';
import type { Options } from '../../options/table.js';
import { readText, readTextAsLf } from '../../support/files.js';
import { resetResolver, setProjectRoot } from '../../worker/loader/resolve.js';
import { parseAsJavaScript, transform, transformOptionsOf } from '../../worker/loader/transform.js';
import { unitsOf } from '../../worker/recording/units.js';
import { digestOfText } from './disk.js';

/** The unit that stands for the examples in a script's comments. Where they stand makes no difference. */
export function examplesUnitOf(file: string): string | undefined {
  try {
    const sources = [...docCommentSources(file, readTextAsLf(file))];
    const text = JSON.stringify(sources, (key, value) => (/^lines?$/.test(key) ? 0 : value));
    return `(docstrings) ${digestOfText(text)}`;
  } catch {
    return undefined;
  }
}

const parse = (file: string) => parseAsJavaScript(file, readText(file), transformOptionsOf(file)).parsed;

function scriptUnits(file: string, kind: Options['kind']): string[] {
  const examples = (kind === 'doctest' && examplesUnitOf(file)) || [];
  try {
    // What only V8 refuses, such as a name declared twice, stops the module even in a function that never runs.
    new Script(transform(file, readText(file), transformOptionsOf(file)).code);
    return unitsOf(parse(file))
      .map(({ key }) => key)
      .concat(examples);
  } catch {
    return [];
  }
}

function pythonUnits(files: string[], options: Pick<Options, 'python' | 'root'>): (string[] | null)[] {
  if (files.length === 0) return [];
  const script = fileURLToPath(new URL('python/cas_test/record_units.py', import.meta.url));
  const { status, stdout } = spawnSync(findInterpreter(options), ['-I', '-S', '-W', 'ignore', script], {
    input: JSON.stringify(files),
    encoding: 'utf8',
    maxBuffer: Number.POSITIVE_INFINITY,
  });
  return status === 0 ? JSON.parse(stdout) : [];
}

/** By absolute path. A file that is gone or does not compile has none. */
export function presentUnits(
  files: string[],
  options: Pick<Options, 'kind' | 'python' | 'root'>,
): Map<string, Set<string>> {
  setProjectRoot(options.root);
  resetResolver();
  const python = files.filter((file) => !isScript(file));
  const listed = pythonUnits(python, options);
  return new Map([
    ...python.map((file, index) => [file, new Set(listed[index])] as const),
    ...files.filter(isScript).map((file) => [file, new Set(scriptUnits(file, options.kind))] as const),
  ]);
}

const HOOK = /^(?:before|after)(?:Each|All)?$|^(?:suiteSetup|suiteTeardown|setup|teardown)$/;

/** Whether the script declares a hook outside any suite. A runner that loads all files at once runs it for all. */
export function declaresRootHook(file: string): boolean {
  try {
    return parse(file).program.body.some((statement) => {
      const call = statement.type === 'ExpressionStatement' ? statement.expression : undefined;
      return (
        call?.type === 'CallExpression' && call.callee.type === 'Identifier' && HOOK.test(call.callee.name)
      );
    });
  } catch {
    return false;
  }
}
