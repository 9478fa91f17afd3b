// The `// returns` comments of mathjs, with a set-up file that only defines `math`.
import { packageDir } from '../compare.js';
import { checkDocExamples } from '../doc-examples.js';

export default () => checkDocExamples('mathjs', packageDir('mathjs/lib/esm'), [], 900);
