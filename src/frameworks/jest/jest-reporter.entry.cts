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

  onRunComplete(
    _contexts: unknown,
    { snapshot }: { snapshot: { didUpdate: boolean; filesRemovedList?: string[] } },
  ): void {
    for (const testFilePath of (!snapshot.didUpdate && snapshot.filesRemovedList) || [])
      this.#files.push({
        config: {},
        testFilePath,
        testExecError: true,
        snapshot: { unchecked: 0 },
        testResults: [],
      });
    writeFileSync(String(process.env.CAS_TEST_JEST_REPORT), JSON.stringify(this.#files));
  }
};
