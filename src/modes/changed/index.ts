/** The way into `--changed`. A run without it loads nothing more. */
import type { Engines } from '../../execute/engines.js';
import type { Language } from '../../model/results.js';
import type { Options } from '../../options/table.js';
import type { Changes, Project } from './changes.js';

export type { Changes };

export async function changesOf(
  options: Options,
  {
    engines,
    languages,
    ...project
  }: Omit<Project, 'interpreters'> & { engines: Engines; languages: Language[] },
): Promise<Changes | undefined> {
  // These name their files exactly, whatever a config file says.
  const isExact = options.verify || options.sequence || options.replay !== undefined;
  if (isExact || !(options.changed || options.watch)) return undefined;
  const interpreters: Project['interpreters'] = {};
  for (const language of languages) interpreters[language] = (await engines.get(language)).facts.header;
  return new (await import('./changes.js')).Changes(options, { ...project, interpreters });
}
