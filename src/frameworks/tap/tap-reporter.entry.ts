/** Preloaded by `--verify` in tape's or uvu's own process. It only listens, and writes the verdicts at exit. */
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { plainJson } from '../../support/plain-json.js';
import type { PeerTest } from '../framework.js';
import { REPORT_VARIABLE } from './settings.js';
import { isSkipped, onFailures, type TapeResults, type TapeTest } from './tape-api.js';

const tests: PeerTest[] = [];

function listenToTape(home: string): void {
  const { prototype }: { prototype: TapeResults } = createRequire(import.meta.url)(
    path.join(home, 'lib/results.js'),
  );
  const { push } = prototype;
  let running = false;
  prototype.push = function (test: TapeTest) {
    const row: PeerTest = { titles: [test.name], verdict: 'skipped' };
    const isLate = running;
    if (!isLate) tests.push(row);
    // A test that crashes the process has started and not ended.
    test.once('prerun', () => {
      running = true;
      if (!isSkipped(test)) row.verdict = 'failed';
    });
    let hasFailed = false;
    test.once('end', () => {
      if (!hasFailed && !isSkipped(test)) row.verdict = 'passed';
    });
    onFailures(test, () => {
      if (isLate && !hasFailed) tests.push({ titles: [], verdict: 'failed' });
      hasFailed = true;
      row.verdict = 'failed';
    });
    push.call(this, test);
  };
}

/** uvu prints a sign for each test and no name. It does put the name on the suite's state, as `__test__`. */
function listenToUvu(): void {
  let running: PeerTest | undefined;
  const names = new WeakMap<object, string>();
  Object.defineProperty(Object.prototype, '__test__', {
    get() {
      return names.get(this);
    },
    set(name: string) {
      names.set(this, name);
      running = name ? { titles: [this.__suite__ || [], name].flat(), verdict: 'failed' } : undefined;
      if (running) tests.push(running);
    },
  });
  const { write } = process.stdout;
  process.stdout.write = (...args: unknown[]) => {
    if (running && stripVTControlCharacters(String(args[0])) === '• ') running.verdict = 'passed';
    return Reflect.apply(write, process.stdout, args);
  };
}

const given = process.env[REPORT_VARIABLE];
if (given) {
  delete process.env[REPORT_VARIABLE];
  const { report, tape } = JSON.parse(given);
  if (tape) listenToTape(tape);
  listenToUvu();
  // tape fails unfinished tests in its own exit listener, and then exits from within it.
  const save = () => writeFileSync(report, plainJson(tests));
  const { exit } = process;
  process.on('exit', save);
  process.exit = (code) => {
    save();
    return exit(code);
  };
}
