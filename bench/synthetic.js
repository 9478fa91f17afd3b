// Generated projects, whose tests cost next to nothing, so that what is measured is the runner.
import { project } from '../test/helpers/cli.js';

const TESTS_PER_FILE = 25;

export function tinyTests(fileCount, extension) {
  const type = extension === 'ts' ? ': number' : '';
  const files = {
    [`src/gcd.${extension}`]: `export const gcd = (a${type}, b${type})${type} => (b ? gcd(b, a % b) : a);\n`,
  };
  for (let file = 1; file <= fileCount; file++) {
    const tests = Array.from(
      { length: TESTS_PER_FILE },
      (_, test) =>
        `  it('case ${test}', () => {\n    const k${type} = ${file + test};\n    assert.equal(gcd(6 * k, 4 * k), 2 * k);\n  });\n`,
    );
    files[`test/f${file}.test.${extension}`] =
      `import assert from 'node:assert';\nimport { gcd } from '../src/gcd.js';\n\ndescribe('file ${file}', () => {\n${tests.join('')}});\n`;
  }
  return project(files);
}

/** A Markdown file of about that size: prose, with a checked example every two kilobytes. */
export function longDocument(bytes) {
  const prose = 'A polynomial is a sum of terms, and each term is a product.\n'.repeat(33);
  const sections = Array.from(
    { length: Math.ceil(bytes / 2000) },
    (_, n) => `${prose}\n\`\`\`js\n${n} + 1 // => ${n + 1}\n\`\`\`\n\n`,
  );
  return project({ 'book.md': sections.join('') });
}
