/** Reads the verbose log of SymPy's own runner, tests or doctests. */
import path from 'node:path';
import type { PeerTest } from '../framework.js';

const FILE_LINE = /^(\S+\.py)\[\d+\] *$/m;
const TEST_LINE = /^(test_\w*|sympy\.(?:\S+\.)?__test__\..*?line \d+\)?|sympy\.[\w.]+) /m;
const CODE = /(ok|[FEfXswTK])\s*(?:\[(?:OK|FAIL)\]\s*)?$/;
/** It starts a page's path after the first "sympy" in it, which may be in a folder above. */
const TEXT_FILE_LINE = /^.*?(doc[\\/]src[\\/]\S+\.(?:rst|md)) \[\d+\].*\[(OK|FAIL)\]$/gm;

/** `text` cut before each match of `start`, as pairs of that match's group and what follows it. */
function sections(text: string, start: RegExp): [string, string][] {
  const [, ...parts] = text.split(start);
  return parts.flatMap((name, place) => (place % 2 === 0 ? [[name, parts[place + 1] ?? '']] : []));
}

function verdictOf(code: string | undefined): PeerTest['verdict'] {
  if (code === 'ok' || code === 'X') return 'passed';
  return code === 's' || code === 'f' || code === 'w' ? 'skipped' : 'failed';
}

/** Tests print into the log, so a verdict is the last thing before the next name. */
export function testsOfLog(log: string, root: string): PeerTest[] {
  const [body = ''] = log.split(/^(?:_{20,}|=* ?tests finished: )/m);
  const inModules = sections(body, FILE_LINE).flatMap(([file, tests]) =>
    sections(tests, TEST_LINE).map(([name, rest]) => ({
      file: path.resolve(root, file),
      titles: [path.basename(file) === '__init__.py' ? name.replace('.__init__', '') : name],
      verdict: verdictOf(CODE.exec(rest)?.[1]),
    })),
  );
  const inTexts = Array.from(log.matchAll(TEXT_FILE_LINE), ([, file = '', word]) => ({
    file: path.resolve(root, file),
    titles: [path.basename(file)],
    verdict: verdictOf(word === 'OK' ? 'ok' : 'F'),
  }));
  // Pages alone get no closing line.
  const hasEnded = log.includes('tests finished: ') || (inModules.length === 0 && inTexts.length > 0);
  if (!hasEnded) throw new Error("SymPy's runner did not finish");
  return [...inModules, ...inTexts];
}
