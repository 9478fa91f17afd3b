// Runs every check in checks/, or those whose name contains an argument. A check's default export
// returns a line of figures, and throws when we disagree with the reference.
import { readdirSync } from 'node:fs';

const words = process.argv.slice(2);
const folder = new URL('checks/', import.meta.url);
const names = readdirSync(folder).filter(
  (name) => words.length === 0 || words.some((word) => name.includes(word)),
);
if (names.length === 0) {
  console.error(`No check matches ${words.join(', ')}.`);
  process.exitCode = 1;
}
for (const name of names) {
  try {
    const { default: check } = await import(new URL(name, folder));
    console.log(`ok      ${name}: ${await check()}`);
  } catch (error) {
    console.log(`FAILED  ${name}: ${error.message}`);
    process.exitCode = 1;
  }
}
