/** The reporter that `--verify` gives to Vitest. Its own JSON has no project names and no unhandled errors. */

import { writePeerReport } from '../peer-report.js';
import type { Vitest } from './node-api.js';
import { verdictsOf } from './report.js';

export default class Reporter {
  #vitest: Vitest | undefined;

  onInit(vitest: Vitest): void {
    this.#vitest = vitest;
  }

  onTestRunEnd(): void {
    const { state, config } = this.#vitest as Vitest;
    const unhandled = config.dangerouslyIgnoreUnhandledErrors ? [] : state.getUnhandledErrors();
    writePeerReport(verdictsOf(state.getFiles(), unhandled));
  }

  /** The name before Vitest 3. */
  onFinished(): void {
    this.onTestRunEnd();
  }
}
