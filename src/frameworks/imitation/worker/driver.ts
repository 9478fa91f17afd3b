import type { CreateDriver } from '../../../worker/driver.js';
import { Tests } from '../../../worker/tests.js';

export const createDriver: CreateDriver = (runtime) => new Tests(runtime);
