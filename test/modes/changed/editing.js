// A project that is edited between runs with --changed.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { start } from '../../helpers/cli.js';

/** A string is a file's new text, a pair is a replacement in it, and null removes it. */
export function edit(root, changes) {
  for (const [name, change] of Object.entries(changes)) {
    const file = path.join(root, name);
    mkdirSync(path.dirname(file), { recursive: true });
    if (change === null) rmSync(file, { recursive: true });
    else if (typeof change === 'string') writeFileSync(file, change);
    else {
      const text = readFileSync(file, 'utf8');
      if (!text.includes(change[0])) throw new Error(`${name} lacks ${change[0]}`);
      writeFileSync(file, text.replace(...change));
    }
  }
}

/** The files with results, without their folders, prefixes and endings. */
export function namesOf({ tests }) {
  const names = tests.map(({ file }) => path.basename(file).replace(/^test_|\..*/g, ''));
  return [...new Set(names)].sort().join(' ');
}

/** Gives a function that edits the project and runs it. */
export function editing(root, args = [], command = 'cas-test') {
  return async (changes = {}, more = [], env = {}) => {
    edit(root, changes);
    const run = await start(command, root, ['--changed', '-v', '-j', '1', ...args, ...more], { env })
      .finished;
    return { ...run, ran: namesOf(run), said: run.stdout + run.stderr };
  };
}
