/** Accounts for every result that the documentation states: it was checked, or it is counted here. */
import type { RunResult } from '../../model/results.js';
import { plural } from '../../support/plural.js';
import { oneLine } from '../safe-text.js';
import type { Screen } from './screen.js';

export function writeDoctestSummary(
  screen: Screen,
  { tests, fileResults }: RunResult,
  verbose: boolean,
): void {
  const ran = tests.flatMap(({ examples = [] }) => examples).filter(({ code }) => code !== 's');
  const checked = ran.filter((example) => example.checked).length;
  const leftAlone = fileResults.reduce((sum, file) => sum + (file.blocksLeftAlone ?? 0), 0);
  const unchecked = fileResults.flatMap(({ file, unchecked = [] }) =>
    unchecked.map(({ line, reason }) => `${file}:${line}: ${reason}`),
  );
  if (verbose && unchecked.length > 0) {
    screen.banner('unchecked results', '_');
    for (const line of unchecked) screen.line(oneLine(line));
    screen.gap();
  }
  screen.line(
    `${plural(checked, 'result')} compared, ${plural(ran.length - checked, 'statement')} only ran, ${plural(leftAlone, 'block')} left alone`,
  );
  const pointer = unchecked.length > 0 && !verbose ? ' (-v lists them)' : '';
  screen.line(
    `${plural(checked + unchecked.length, 'result')} stated: ${checked} checked, ${unchecked.length} unchecked${pointer}`,
    unchecked.length > 0 ? 'yellow' : undefined,
  );
}
