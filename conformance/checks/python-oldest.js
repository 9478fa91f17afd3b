// The Python tests on the oldest Python and pytest that we support.
import { checkVersions } from '../conda.js';

export default () => checkVersions({ python: '3.9', pytest: '7', skipped: 1 });
