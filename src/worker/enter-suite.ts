/** Gives the process the folder and the variables that the project's runner would have. */
import { OWN_FRAMEWORK, type Suite } from '../model/suite.js';

/** Returns the function that undoes it. */
export function enterSuite({ framework, folder, env }: Suite): () => void {
  const cwd = process.cwd();
  const before = Object.keys(env).map((name) => [name, process.env[name]] as const);
  if (framework !== OWN_FRAMEWORK) process.chdir(folder);
  Object.assign(process.env, env);
  return () => {
    if (framework !== OWN_FRAMEWORK) process.chdir(cwd);
    for (const [name, value] of before) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  };
}
