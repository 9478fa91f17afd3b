/** Gives the process the folder and the variables that the project's runner would have. */
import { OWN_FRAMEWORK, type Suite } from '../model/suite.js';

/** For a runner whose tests share its process, where they may look for a flag of the `test` script. */
export function showArguments(args: readonly string[]): void {
  process.argv = [...process.argv.slice(0, 2), ...args];
}

/** Returns the function that undoes it. */
export function enterSuite({ framework, folder, env }: Suite): () => void {
  const cwd = process.cwd();
  const { argv } = process;
  const before = Object.keys(env).map((name) => [name, process.env[name]] as const);
  if (framework !== OWN_FRAMEWORK) process.chdir(folder);
  Object.assign(process.env, env);
  return () => {
    process.argv = argv;
    if (framework !== OWN_FRAMEWORK) process.chdir(cwd);
    for (const [name, value] of before) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  };
}
