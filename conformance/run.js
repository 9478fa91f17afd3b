// Runs every check in checks/, or those whose name contains an argument, one for each core at a time.
// A check's default export returns a line of figures, and throws when we disagree with the reference.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';

const folder = new URL('checks/', import.meta.url);

async function runHere(name) {
  try {
    const { default: check } = await import(new URL(name, folder));
    console.log(`ok      ${name}: ${await check()}`);
  } catch (error) {
    console.log(`FAILED  ${name}: ${error.message}`);
    process.exitCode = 1;
  }
}

async function runInChildren(names) {
  for (let name = names.shift(); name; name = names.shift()) {
    const [code] = await once(fork(fileURLToPath(import.meta.url), [name]), 'exit');
    if (code !== 0) process.exitCode = 1;
  }
}

const words = process.argv.slice(2);
const names = readdirSync(folder).filter(
  (name) => words.length === 0 || words.some((word) => name.includes(word)),
);
if (names.length === 0) {
  console.error(`No check matches ${words.join(', ')}.`);
  process.exitCode = 1;
} else if (names.length === 1) await runHere(names[0]);
else await Promise.all(Array.from({ length: availableParallelism() }, () => runInChildren(names)));
