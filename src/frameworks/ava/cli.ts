/**
 * The project's own AVA, from version 2 on, started by its own command and held just before it runs.
 * AVA exports no API, but its command and its workers are built on emitters, which we can meet.
 */
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { programIn } from '../package-home.js';

export interface AvaSettings {
  home: string;
}

export interface AvaError {
  name?: string;
  message?: string;
  stack?: string;
  source?: { file: string; line: number } | null;
  formatted?: string;
  formattedError?: string;
  /** Called `values` before version 6. */
  formattedDetails?: { label: string; formatted: string }[];
  values?: { label: string; formatted: string }[];
}

export interface StateChange {
  type: string;
  title?: string;
  testFile?: string;
  err?: AvaError;
  knownFailing?: boolean;
  skip?: boolean;
  todo?: boolean;
  duration?: number;
  logs?: string[];
  chunk?: Uint8Array;
  nonZeroExitCode?: number;
  signal?: string;
}

export interface Emitter<Events> {
  on<Name extends keyof Events>(name: Name, listener: (data: Events[Name]) => unknown): unknown;
}

export interface RunPlan {
  files: string[];
  status: Emitter<{ stateChange: StateChange }>;
}

export interface Api extends Emitter<{ run: RunPlan }> {
  options: Record<string, unknown>;
  run(request: unknown): Promise<unknown>;
}

export const requireAt = (home: string): NodeJS.Require => createRequire(path.join(home, 'package.json'));

/** Calls `meet` with the first of AVA's emitters on which someone listens for `event`. */
export function meetEmitter<Found>(home: string, event: string, meet: (emitter: Found) => void): void {
  const emittery = requireAt(home)('emittery');
  const { prototype } = emittery.default ?? emittery;
  const { on } = prototype;
  prototype.on = function (name: string, ...rest: unknown[]) {
    if (name !== event) return on.call(this, name, ...rest);
    prototype.on = on;
    meet(this);
    return this.on(name, ...rest);
  };
}

export interface HeldAva {
  api: Api;
  /** Runs the files that the command line chose, or else this one. */
  run(file?: string): Promise<unknown>;
}

/** The command's reporter never hears of a run, and the command waits for ever. */
export function holdAva(home: string, args: string[]): Promise<HeldAva> {
  process.argv = [
    process.execPath,
    programIn(home, 'ava'),
    ...args.filter((word) => !/^(-w|--watch)$/.test(word)),
  ];
  return new Promise((resolve, reject) => {
    meetEmitter<Api>(home, 'run', (api) => {
      const { on, run } = api;
      api.on = () => {};
      api.run = (request) => {
        api.on = on;
        // On a CI matrix, AVA would take only its share of the files.
        api.options.parallelRuns = null;
        const only = (file: string) => (Array.isArray(request) ? [file] : { files: [file] });
        resolve({ api, run: (file) => run.call(api, file ? only(file) : request) });
        return new Promise(() => {});
      };
    });
    import(pathToFileURL(programIn(home, 'ava')).href).catch(reject);
  });
}
