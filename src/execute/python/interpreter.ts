/** Which Python runs the project. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import { wheelPython } from '../../support/wheel.js';

const WINDOWS = process.platform === 'win32';
const PROJECT_ENVIRONMENTS = ['.venv', 'venv', 'env'];

function interpreterIn(environment: string | undefined): string | undefined {
  if (!environment) return undefined;
  const places = WINDOWS ? ['Scripts/python.exe', 'python.exe'] : ['bin/python'];
  return places.map((place) => path.resolve(environment, place)).find((file) => existsSync(file));
}

/** An absolute path, or a name to look up on PATH. */
export function findInterpreter({ python, root }: { python: string | undefined; root: string }): string {
  if (python !== undefined) {
    return interpreterIn(python) ?? interpreterIn(path.resolve(root, python)) ?? python;
  }
  if (wheelPython) return wheelPython;
  const own = PROJECT_ENVIRONMENTS.map((name) => path.join(root, name)).find((folder) =>
    existsSync(path.join(folder, 'pyvenv.cfg')),
  );
  return interpreterIn(process.env.VIRTUAL_ENV) ?? interpreterIn(own) ?? (WINDOWS ? 'python' : 'python3');
}
