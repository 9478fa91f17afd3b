// The Python tests on the newest Python and pytest that we support.
import { checkVersions } from '../conda.js';

export default () => checkVersions({ python: '3.14', pytest: '9', skipped: 0 });
