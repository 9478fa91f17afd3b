// The `// =>` comments of lodash, with a set-up file that only defines `_`.
import { packageDir } from '../compare.js';
import { checkDocExamples } from '../doc-examples.js';

export default () => checkDocExamples('lodash', packageDir('lodash'), [packageDir('lodash/lodash.js')], 550);
