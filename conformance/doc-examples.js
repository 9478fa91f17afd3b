// Checks a package's own doc comments, unchanged, against the list of those that are wrong.
import { fileURLToPath } from 'node:url';
import { doctest } from '../dist/runner.js';

/**
 * Throws unless at least `atLeast` results match and exactly the examples in known/NAME.json fail.
 * Returns the figures in words.
 */
export async function checkDocExamples(name, root, filters, atLeast) {
  const beside = (file) => fileURLToPath(new URL(file, import.meta.url));
  const { tests } = await doctest(filters, {
    root,
    setup: beside(`setup/${name}.js`),
    knownFailures: beside(`known/${name}.json`),
    // Some examples show a random result, and some count on what ran before them.
    seed: 1,
    workers: 1,
    // One of mathjs's examples takes very long.
    timeout: 20,
    reporters: [],
  });
  const isAsListed = ({ code }) => '.fs'.includes(code);
  const surprises = tests.filter((test) => !isAsListed(test) || !test.examples.every(isAsListed));
  if (surprises.length > 0) throw new Error(`not as listed: ${surprises.map(({ id }) => id).join(', ')}`);
  const results = tests.flatMap(({ examples }) => examples).filter(({ checked }) => checked);
  const matching = results.filter(({ code }) => code === '.').length;
  if (matching < atLeast) throw new Error(`only ${matching} results match, not ${atLeast}`);
  return `${matching} of ${results.length} results in ${tests.length} docstrings match; the rest are listed`;
}
