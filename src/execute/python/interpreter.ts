/** Which Python runs the project. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Options } from '../../options/table.js';

const WINDOWS = process.platform === 'win32';
const PROJECT_ENVIRONMENTS = ['.venv', 'venv', 'env'];

function interpreterIn(environment: string | undefined): string | undefined {
  if (!environment) return undefined;
  const places = WINDOWS ? ['Scripts/python.exe', 'python.exe'] : ['bin/python'];
  return places.map((place) => path.resolve(environment, place)).find((file) => existsSync(file));
}

/** An absolute path, or a name to look up on PATH. */
export function findInterpreter({ python, root, given }: Options): string {
  if (python !== undefined) {
    const file = path.resolve(given.python === undefined ? root : '.', python);
    return interpreterIn(file) ?? (path.basename(python) === python ? python : file);
  }
  const own = PROJECT_ENVIRONMENTS.map((name) => path.join(root, name)).find((folder) =>
    existsSync(path.join(folder, 'pyvenv.cfg')),
  );
  return interpreterIn(process.env.VIRTUAL_ENV) ?? interpreterIn(own) ?? (WINDOWS ? 'python' : 'python3');
}
