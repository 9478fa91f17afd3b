import type { RunInfo } from '../../model/results.js';
import { headerLinesOf } from '../describe.js';
import { oneLine } from '../safe-text.js';
import type { Screen } from './screen.js';

const LABEL_COLUMNS = 20;

export function writeHeader(screen: Screen, run: RunInfo, split?: string): void {
  screen.gap();
  if (run.rerun) screen.line(`rerun ${run.rerun}`);
  screen.banner('test process starts', '=');
  for (const [label, value] of headerLinesOf(run, split))
    screen.line(oneLine(`${label}: `.padEnd(LABEL_COLUMNS) + value));
  screen.gap();
}
