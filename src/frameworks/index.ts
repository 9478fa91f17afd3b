/** Every framework, by the name of its folder. */
import type { Framework } from './framework.js';

const NAMES = ['vitest', 'jest', 'mocha', 'jasmine', 'ava', 'tap', 'node-test', 'script', 'sympy', 'pytest'];

export async function loadFrameworks(): Promise<Map<string, Framework>> {
  const found = new Map<string, Framework>();
  for (const name of NAMES) {
    try {
      const { framework } = await import(`./${name}/index.ts`);
      if (framework) found.set(name, framework);
    } catch (error) {
      if (!/not found in bundle|Cannot find module/.test(String(error))) throw error;
    }
  }
  return found;
}

/** Whether some framework's files make a folder the root of a project. */
export async function rootMarker(): Promise<(folder: string) => boolean> {
  const frameworks = [...(await loadFrameworks()).values()];
  return (folder) => frameworks.some((framework) => framework.marksRoot?.(folder));
}
