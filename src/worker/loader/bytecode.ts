/** Keeps V8's bytecode for all but the smallest modules, so that a later run need not parse and compile the CAS. */
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { Script } from 'node:vm';
import { writeCacheFile } from '../../support/files.js';
import { withUsualFlags } from '../optimizer.js';

interface CacheSlot {
  cacheDir: string;
  name: string;
  /** V8 itself checks only the length of the source. */
  key: string;
}

/** Below this many characters, reading a file takes as long as compiling. */
const WORTH_KEEPING = 1000;

const unsaved: { slot: CacheSlot; script: Script }[] = [];

function read({ cacheDir, name, key }: CacheSlot): Buffer | undefined {
  try {
    const bytes = readFileSync(path.join(cacheDir, name));
    return bytes.toString('latin1', 0, key.length) === key ? bytes.subarray(key.length) : undefined;
  } catch {
    return undefined;
  }
}

/** At exit, since only then does a script hold the functions that the tests have called. */
function saveAll(): void {
  for (const { slot, script } of unsaved) {
    writeCacheFile(
      slot.cacheDir,
      slot.name,
      Buffer.concat([Buffer.from(slot.key), withUsualFlags(() => script.createCachedData())]),
    );
  }
}

export function evaluateScript(text: string, filename: string, slot: CacheSlot): unknown {
  if (text.length < WORTH_KEEPING) return new Script(text, { filename }).runInThisContext();
  const cachedData = read(slot);
  const script = withUsualFlags(() => new Script(text, { filename, cachedData }));
  if ((!cachedData || script.cachedDataRejected) && unsaved.push({ slot, script }) === 1)
    process.once('exit', saveAll);
  return script.runInThisContext();
}
