/** Reads the reports of a split's parts, and refuses them unless they are, between them, exactly one run. */

import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { failsRun } from '../model/outcome.js';
import type { FileResult } from '../model/results.js';
import type { Options } from '../options/table.js';
import { parseSplit, type Split } from '../plan/split-list.js';
import { type JsonReport, readReport } from '../store/report.js';
import { UsageError } from '../support/errors.js';
import { gathered } from '../support/gathered.js';
import { plural } from '../support/plural.js';
import { resultsOf } from './json.js';

export interface PartReport extends Omit<JsonReport, 'parts'>, Split {
  source: string;
  split: string;
  plan: NonNullable<JsonReport['plan']>;
  fileResults: FileResult[];
}

type MergeOptions = Pick<Options, 'root' | 'kind' | 'merge'>;

const MOST_NAMED = 10;
const CAUSE_OF_STOP = {
  interrupted: 'was interrupted',
  'max-time': 'ran out of time',
  maxfail: 'stopped at its limit of failures',
};

/** The shells of Windows hand `part*.json` over as it is. A pattern that matches nothing is reported as a file. */
export function expanded(source: string): string[] {
  if (!/[*?]/.test(path.basename(source)) || existsSync(source)) return [source];
  const glob: typeof import('fast-glob') = createRequire(import.meta.url)('fast-glob');
  const matches = glob.sync(path.basename(source), {
    cwd: path.dirname(source),
    absolute: true,
    suppressErrors: true,
  });
  return matches.length > 0 ? matches.sort() : [source];
}

function readPart(source: string, options: MergeOptions): PartReport {
  const report = readReport(source);
  const { kind, split, plan, stopped } = report;
  if (kind !== options.kind) {
    throw new UsageError(`${source} is a report of cas-${kind}`, {
      hint: `merge it with cas-${kind} --merge`,
    });
  }
  if (split === null || !plan) {
    throw new UsageError(`${source} is not the report of a part: its run had no --split`, {
      hint: 'merge only the reports of runs such as --split 1/4 --json part1.json',
    });
  }
  if (stopped) {
    const running = report.unfinished?.map(({ id }) => id).join(' and ');
    const cause = `${CAUSE_OF_STOP[stopped] ?? 'stopped'}${running ? ` while it ran ${running}` : ''}`;
    throw new UsageError(`part ${split} in ${source} ${cause}, so not all its tests ran`, {
      hint: 'run that part again to its end, without -x, --maxfail or --max-time',
    });
  }
  return {
    ...report,
    ...parseSplit(split),
    source,
    split,
    plan,
    fileResults: resultsOf(report, options.root),
  };
}

/** `parts` is sorted by number. */
function checkWhole(first: PartReport, parts: PartReport[]): void {
  const dated = parts.find(({ plan }) => plan.commit);
  for (const [index, part] of parts.entries()) {
    const pair = (other: PartReport): string =>
      `${other.source} (${other.split}) and ${part.source} (${part.split})`;
    if (part.parts !== first.parts) {
      throw new UsageError(`${pair(first)} are parts of different splits`, {
        hint: 'remove the reports that an earlier split left behind',
      });
    }
    const previous = parts[index - 1];
    if (previous?.part === part.part) {
      throw new UsageError(`part ${part.split} is given twice: ${previous.source} and ${part.source}`, {
        hint: 'give each part once',
      });
    }
    if (part.plan.inputs !== first.plan.inputs) {
      throw new UsageError(
        `${pair(first)} were planned from different inputs, so tests may be lost or doubled`,
        {
          hint: `run every part on the same commit, with the same timings, filters, -k, --slow and --keep-whole${
            (first.unaffected ?? part.unaffected) === undefined
              ? ''
              : '; under --changed, from the same record too'
          }`,
        },
      );
    }
    if (dated && part.plan.commit && part.plan.commit !== dated.plan.commit) {
      throw new UsageError(`${pair(dated)} ran on different commits`, {
        hint: 'remove the reports that an earlier pipeline left behind',
      });
    }
    if (part.failOnTimeout !== first.failOnTimeout) {
      throw new UsageError(`${pair(first)} disagree on whether a timeout fails the run`, {
        hint: 'give --no-fail-on-timeout to every part or to none',
      });
    }
  }
  const lacking = first.parts - parts.length;
  if (lacking === 0) return;
  const present = new Set(parts.map(({ part }) => part));
  const missing: string[] = [];
  for (let part = 1; missing.length < Math.min(lacking, MOST_NAMED); part++) {
    if (!present.has(part)) missing.push(`${part}/${first.parts}`);
  }
  const names = missing.join(', ') + (lacking > MOST_NAMED ? ` and ${lacking - MOST_NAMED} more` : '');
  throw new UsageError(lacking === 1 ? `part ${names} is missing` : `parts ${names} are missing`, {
    hint: 'give --merge the report of every part; a job that died may have written none',
  });
}

/** A part's piece of a divided file. */
interface Piece {
  part: PartReport;
  file: FileResult;
}

function checkDivided(name: string, pieces: Piece[]): void {
  const [first, ...others] = pieces.filter(({ file }) => file.collected);
  if (!first?.file.collected) return;
  const { digest, total } = first.file.collected;
  const hint = `give every part --keep-whole ${name}, or let that file declare the same tests each time`;
  const other = others.find(({ file }) => file.collected?.digest !== digest);
  if (other) {
    const found = ({ part, file }: Piece): string => `${file.collected?.total} in ${part.source}`;
    throw new UsageError(
      `parts ${first.part.split} and ${other.part.split} share ${name} but found different tests in it (${found(first)}, ${found(other)}), so some may have run in neither`,
      { hint },
    );
  }
  // A part in which the file failed as a whole fails the merge already.
  if (pieces.some(({ file }) => file.tests.some(({ id, code }) => id === name && failsRun(code, true))))
    return;
  const narrowed = pieces.some(({ part }) => part.plan.narrowed);
  const accounted = pieces.reduce(
    (sum, { file: { collected, tests } }) =>
      sum + Math.min(collected?.kept ?? 0, narrowed ? total : tests.length),
    0,
  );
  const skipping = pieces.find(({ file }) => !file.collected);
  if (accounted === total || (narrowed && !skipping)) return;
  const cause = skipping
    ? `part ${skipping.part.split} found no test in it`
    : 'the parts did not share it out';
  throw new UsageError(
    `${name} has ${plural(total, 'test')}, and the parts account for ${accounted}: ${cause}`,
    { hint },
  );
}

/** Sorted by number, and never empty. */
export function readWhole(options: MergeOptions): [PartReport, ...PartReport[]] {
  const [first, ...others] = options.merge
    .flatMap(expanded)
    .map((source) => readPart(source, options))
    .sort((a, b) => a.part - b.part);
  if (!first) throw new UsageError('--merge needs the reports of the parts');
  const parts: [PartReport, ...PartReport[]] = [first, ...others];
  checkWhole(first, parts);
  const pieces = parts.flatMap((part) => part.fileResults.map((file) => ({ part, file })));
  for (const each of gathered(pieces, ({ file }) => file.file)) checkDivided(each[0].file.file, each);
  return parts;
}
