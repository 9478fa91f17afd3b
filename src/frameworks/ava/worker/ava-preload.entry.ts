/** Loaded first in each process that AVA forks for a file. */
import { fileURLToPath } from 'node:url';
import { enterNestedProcess } from '../../../worker/nested/inside.js';
import { type AvaSettings, meetEmitter } from '../cli.js';
import { type Runner, WatchedRunner } from './runner.js';

const inside = enterNestedProcess<AvaSettings>(fileURLToPath(import.meta.url));
if (inside)
  meetEmitter<Runner>(inside.details.home, 'stateChange', (runner) => new WatchedRunner(runner, inside));
