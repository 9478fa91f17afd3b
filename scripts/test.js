// Runs the project's tests, or those whose path contains an argument, with Node's own runner.
import { spawnSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import glob from 'fast-glob';

const words = process.argv.slice(2);
const files = glob
  .sync('test/**/*.test.js')
  .filter((file) => words.length === 0 || words.some((word) => file.includes(word)))
  .sort();
if (files.length === 0) {
  console.error(`No test file matches ${words.join(', ')}.`);
  process.exit(1);
}
const args = [
  '--import',
  'tsx',
  '--test',
  '--test-reporter=spec',
  `--test-concurrency=${availableParallelism()}`,
];
process.exitCode = spawnSync(process.execPath, [...args, ...files], { stdio: 'inherit' }).status ?? 1;
