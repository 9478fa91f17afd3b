import type { CreateDriver } from '../../../worker/driver.js';
import { Hosted } from './hosted.js';

export const createDriver: CreateDriver = (runtime) => new Hosted(runtime);
