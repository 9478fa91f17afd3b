// mathsteps' tests get Mocha's verdicts.
import { packageDir } from '../compare.js';
import { compareWithMocha } from '../mocha.js';

export default () => compareWithMocha(packageDir('mathsteps'), ['--recursive'], [], 695);
