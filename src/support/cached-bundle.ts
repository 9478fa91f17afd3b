/** Runs one of our large bundles from V8's bytecode, which spares every start the parsing and compiling. */
import { mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { Script } from 'node:vm';

export interface Bundle<Exports> {
  exports: Exports;
  /** To be called late in a run, when the bytecode covers the functions that a run calls. */
  keepBytecode(): void;
}

function readIfThere(file: string): Buffer | undefined {
  try {
    return readFileSync(file);
  } catch {
    return undefined;
  }
}

/** The build has made the bundle one function, and has left `import()` to its caller: a script cannot import. */
export function runBundle<Exports>(name: string): Bundle<Exports> {
  const filename = path.join(import.meta.dirname, name);
  // The bytecode lies with our code, and so is trusted as far as that is. V8 checks its version and
  // flags, but of the source only the length.
  const cacheFile = path.join(
    import.meta.dirname,
    '.bytecode',
    `${name}-${process.versions.v8}-${process.arch}`,
  );
  const { mtimeMs, ctimeMs } = statSync(filename);
  const stamp = Buffer.from(`${mtimeMs} ${ctimeMs}\n`);
  // Coverage would be blind to functions that were never compiled here.
  const isOff = Boolean(process.env.NODE_V8_COVERAGE);
  const kept = isOff ? undefined : readIfThere(cacheFile);
  const cachedData = kept?.subarray(0, stamp.length).equals(stamp) ? kept.subarray(stamp.length) : undefined;
  const script = new Script(readFileSync(filename, 'utf8'), { filename, cachedData });
  const module = { exports: {} as Exports };
  script.runInThisContext()(
    module,
    createRequire(filename),
    pathToFileURL(filename).href,
    (specifier: string) => import(specifier),
  );
  return {
    exports: module.exports,
    keepBytecode() {
      if (isOff || (cachedData && !script.cachedDataRejected)) return;
      try {
        mkdirSync(path.dirname(cacheFile), { recursive: true });
        const draft = `${cacheFile}.${process.pid}`;
        // The empty write fails early where the installation is read-only.
        writeFileSync(draft, '');
        writeFileSync(draft, Buffer.concat([stamp, script.createCachedData()]));
        renameSync(draft, cacheFile);
      } catch {} // We start a little later without it.
    },
  };
}
