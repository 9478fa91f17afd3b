import type { CreateDriver } from '../../../worker/driver.js';
import { Builtin } from './builtin.js';
import { Hosted } from './hosted.js';

export const createDriver: CreateDriver = (runtime) =>
  runtime.settings.mode === 'hosted' ? new Hosted(runtime) : new Builtin(runtime);
