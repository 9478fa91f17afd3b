/** The engines of one run. Each is made, and asked about the project, only when a file needs it. */

import type { ProjectFacts } from '../model/protocol.js';
import type { Language } from '../model/results.js';
import type { EngineSettings } from '../plan/plan.js';
import type { Engine } from './engine.js';
import { createNodeEngine, type TakeSpare } from './node/engine.js';
import { createPythonEngine } from './python/engine.js';

export interface Prepared {
  engine: Engine;
  facts: ProjectFacts;
}

export class Engines {
  readonly #engines: Engine[] = [];
  readonly #prepared = new Map<Language, Promise<Prepared>>();
  #isClosed = false;

  constructor(
    private readonly settings: EngineSettings,
    private readonly takeSpare?: TakeSpare,
  ) {}

  get(language: Language): Promise<Prepared> {
    let prepared = this.#prepared.get(language);
    if (!prepared) {
      // Discovery that the end of a run has cut off may still ask.
      if (this.#isClosed) return Promise.reject(new Error('The engines of this run are closed.'));
      const engine =
        language === 'js'
          ? createNodeEngine(this.settings.subprocess, this.takeSpare)
          : createPythonEngine(this.settings);
      this.#engines.push(engine);
      prepared = engine.prepare().then((facts) => ({ engine, facts }));
      this.#prepared.set(language, prepared);
    }
    return prepared;
  }

  async finish(tell: (message: string) => void): Promise<{ file: string; reason: string }[]> {
    return (await Promise.all(this.#engines.map((engine) => engine.finish?.(tell) ?? []))).flat();
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all(this.#engines.splice(0).map((engine) => engine.close()));
  }
}
