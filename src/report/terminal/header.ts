import type { RunInfo } from '../../model/results.js';
import { hashSeedText, secondsText } from '../describe.js';
import { oneLine } from '../safe-text.js';
import type { Screen } from './screen.js';

const LABEL_COLUMNS = 20;

export function writeHeader(screen: Screen, run: RunInfo, split = run.part?.split): void {
  const lines = [...run.header];
  // A merge brings its own lines for the seeds, because its parts may have had different ones.
  if (!lines.some(([label]) => label === 'random seed')) {
    lines.push(['random seed', String(run.seed)], ['hash randomization', hashSeedText(run.hashSeed)]);
  }
  if (split) {
    const predictedMs = run.part?.predictedMs;
    const prediction =
      predictedMs === undefined ? '' : ` (predicted ${secondsText(predictedMs)} on one worker)`;
    lines.push(['split', split + prediction]);
  }
  screen.gap();
  if (run.rerun) screen.line(`rerun ${run.rerun}`);
  screen.banner('test process starts', '=');
  for (const [label, value] of lines) screen.line(oneLine(`${label}: `.padEnd(LABEL_COLUMNS) + value));
  screen.gap();
}
