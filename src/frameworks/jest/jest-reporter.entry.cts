/** The reporter through which `--verify` reads a run of Jest itself. Jest's JSON does not name projects. */
const { writeFileSync }: typeof import('node:fs') = require('node:fs');

type Reported = import('./peer.js', { with: { 'resolution-mode': 'import' }}).ReportedFile;

module.exports = class Reporter {
  readonly #files: Reported[] = [];

  onTestResult({ context }: { context: Pick<Reported, 'config'> }, result: Omit<Reported, 'config'>): void {
    const { id, name } = context.config;
    this.#files.push({
      config: { id, name },
      testFilePath: result.testFilePath,
      testExecError: Boolean(result.testExecError),
      snapshot: { unchecked: result.snapshot.unchecked },
      testResults: result.testResults.map(({ ancestorTitles, title, status, failing, duration }) => ({
        ancestorTitles,
        title,
        status,
        failing,
        duration,
      })),
    });
  }

  onRunComplete(): void {
    writeFileSync(String(process.env.CAS_TEST_JEST_REPORT), JSON.stringify(this.#files));
  }
};
