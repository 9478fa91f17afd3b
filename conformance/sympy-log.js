// Reads the verbose log of SymPy's own runner, tests or doctests. As a command, it prints every
// difference between such a log and our JSON reports:
//
//   node conformance/sympy-log.js LOG REPORT.json...
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const FILE_LINE = /^(\S+\.py)\[\d+\] *$/m;
const TEST_LINE = /^(test_\w*|sympy\.(?:\S+\.)?__test__\..*?line \d+\)?|sympy\.[\w.]+) /m;

/** `text` cut before each match of `start`, as pairs of that match's group and what follows it. */
function sections(text, start) {
  const [, ...parts] = text.split(start);
  return parts.flatMap((name, place) => (place % 2 === 0 ? [[name, parts[place + 1]]] : []));
}

/** `[id, code]` pairs. Tests print into the log, so a verdict is the last thing before the next name. */
export function verdictsOfLog(log) {
  const [body] = log.split(/^(?:_{20,}|=* ?tests finished: )/m);
  return sections(body, FILE_LINE).flatMap(([file, tests]) =>
    sections(tests, TEST_LINE).map(([name, rest]) => {
      const code = /(ok|[FEfXswTK])\s*(?:\[(?:OK|FAIL)\]\s*)?$/.exec(rest)?.[1] ?? '?';
      // SymPy keeps F for AssertionError, where we have it for any exception.
      return [
        `${file}::${name.replace('.__init__', (found) => (file.endsWith('/__init__.py') ? '' : found))}`,
        { ok: '.', E: 'F' }[code] ?? code,
      ];
    }),
  );
}

export function verdictsOfReport(tests) {
  return tests.map((test) => [test.id, test.code]);
}

function printDifferences(logFile, reportFiles) {
  const theirs = new Map(verdictsOfLog(readFileSync(logFile, 'utf8')));
  const tests = reportFiles.flatMap((file) => JSON.parse(readFileSync(file, 'utf8')).tests);
  const ours = new Map(verdictsOfReport(tests));
  const ids = [...new Set([...theirs.keys(), ...ours.keys()])].sort();
  const differing = ids.filter((id) => theirs.get(id) !== ours.get(id));
  for (const id of differing)
    console.log(`theirs ${theirs.get(id) ?? '-'}  ours ${ours.get(id) ?? '-'}  ${id}`);
  console.log(`${ids.length - differing.length} agree, ${differing.length} differ`);
  process.exitCode = differing.length === 0 ? 0 : 1;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [logFile, ...reportFiles] = process.argv.slice(2);
  if (reportFiles.length > 0) printDifferences(logFile, reportFiles);
  else {
    console.error('Usage: node conformance/sympy-log.js LOG REPORT.json...');
    process.exitCode = 2;
  }
}
