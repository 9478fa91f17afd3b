/** A row for each worker of each part, with a bar for each file that it ran. */

import type { FileResult } from '../../model/results.js';
import { gathered } from '../../support/gathered.js';
import { plural } from '../../support/plural.js';
import { msText } from '../describe.js';
import { failureOf, type ShownRun } from '../ending.js';
import { html, type Markup } from './markup.js';

const TICKS = [0, 0.25, 0.5, 0.75, 1];
/** Files shorter than this share of the run are less than a pixel wide, and neighbours share a bar. */
const FINEST = 0.001;

interface Bar {
  files: FileResult[];
  startMs: number;
  endMs: number;
  failed: boolean;
}

function barsOf(files: FileResult[], run: ShownRun): Bar[] {
  const bars: Bar[] = [];
  for (const file of files.toSorted((a, b) => (a.startMs ?? 0) - (b.startMs ?? 0))) {
    const startMs = file.startMs ?? 0;
    const endMs =
      file.endMs ?? file.tests.reduce((sum, test) => sum + test.durationMs, startMs + file.loadMs);
    const failed = file.tests.some((test) => failureOf(test, run));
    const last = bars.at(-1);
    if (last && !failed && !last.failed && endMs - last.startMs < FINEST * run.durationMs) {
      last.files.push(file);
      last.endMs = endMs;
    } else bars.push({ files: [file], startMs, endMs, failed });
  }
  return bars;
}

function rowsOf(run: ShownRun): [label: string, bars: Bar[]][] {
  const parts = run.parts ?? [{ split: undefined, fileResults: run.fileResults }];
  return parts.flatMap(({ split, fileResults }) => {
    const placed = fileResults.filter(({ lane }) => lane !== undefined);
    const number = ([{ lane = 0 }]: [FileResult, ...FileResult[]]): number => lane + 1;
    return gathered(placed, ({ lane }) => lane)
      .sort((a, b) => number(a) - number(b))
      .map((files): [string, Bar[]] => [
        `${split ? `part ${split}, ` : ''}worker ${number(files)}`,
        barsOf(files, run),
      ]);
  });
}

/** Undefined for reports that do not say when their files ran. */
export function timelineOf(run: ShownRun): Markup | undefined {
  const rows = rowsOf(run);
  if (rows.length === 0) return undefined;
  const percent = (ms: number): string => `${((100 * ms) / (run.durationMs || 1)).toFixed(3)}%`;
  const bar = ({ files, startMs, endMs, failed }: Bar): Markup => {
    const name = files[0]?.file;
    const title = `${name}${files.length > 1 ? ` and ${plural(files.length - 1, 'more file')}` : ''}: ${msText(endMs - startMs)}`;
    return html`<rect x="${percent(startMs)}" width="${percent(endMs - startMs)}" height="100%" class="${failed ? 'bad' : 'good'}" data-find="${name}"><title>${title}</title></rect>`;
  };
  return html`<div class="timeline">
${rows.map(([label, bars]) => html`<span>${label}</span><svg role="img" aria-label="${label}">${bars.map(bar)}</svg>\n`)}
<span></span><div class="axis">${TICKS.map((share) => html`<span>${msText(share * run.durationMs)}</span>`)}</div></div>`;
}
