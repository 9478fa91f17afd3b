/** Preloaded by `--verify` in AVA's own command. It only listens: AVA's TAP does not name the files. */
import { writeFileSync } from 'node:fs';
import { type Api, meetEmitter, type StateChange } from './cli.js';
import { REPORT_VARIABLE, verdictsOf } from './report.js';

const given = process.env[REPORT_VARIABLE];
if (given) {
  delete process.env[REPORT_VARIABLE];
  const { report, home } = JSON.parse(given);
  const events: StateChange[] = [];
  meetEmitter<Api>(home, 'run', (api) => {
    api.on('run', ({ status }) => void status.on('stateChange', (event) => void events.push(event)));
    process.on('exit', () => writeFileSync(report, JSON.stringify(verdictsOf(events))));
  });
}
