import path from 'node:path';

/** Turns `/`-separated paths into this system's own, in lower case where its file names ignore case. */
export function convertToNativePaths(paths: readonly string[]): string[] {
  return paths.map((entry) => {
    const native = entry.replaceAll('/', path.sep);
    return process.platform === 'win32' ? native.toLowerCase() : native;
  });
}
