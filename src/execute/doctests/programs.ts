/** The programs that a docstring requires. Packages are for the worker of its language to look up. */
import { accessSync, constants, statSync } from 'node:fs';
import path from 'node:path';

const PREFIX = 'program:';

function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

export function isOnPath(program: string): boolean {
  const endings = ['', ...(process.platform === 'win32' ? (process.env.PATHEXT ?? '.EXE').split(';') : [])];
  const folders = (process.env.PATH ?? '').split(path.delimiter).filter(Boolean);
  return folders.some((folder) =>
    endings.some((ending) => isExecutable(path.resolve(folder, program + ending))),
  );
}

export function packagesAmong(requires: string[]): string[] {
  return requires.filter((name) => !name.startsWith(PREFIX));
}

/** The reason to skip, if a program is missing. */
export function missingProgram(requires: string[]): string | undefined {
  const programs = requires
    .filter((name) => name.startsWith(PREFIX))
    .map((name) => name.slice(PREFIX.length));
  const missing = programs.find((program) => !isOnPath(program));
  return missing === undefined ? undefined : `requires the program ${missing}, which is not on the PATH`;
}
