/** What the driver needs of a mode, and of a file that is open in one. */
import type { CollectedTest } from '../../../model/protocol.js';
import type { Entry, Scoreboard } from '../../../worker/scoreboard.js';
import type { JestSettings, Project } from '../settings.js';
import type { FileReport, Probe } from './circus.js';

/** Where a file's modules are evaluated: in Jest's sandbox, or by our loader. */
export interface ModuleSystem {
  setUp(): Promise<void>;
  /** Runs the file to its end. What it throws is the reason that the file did not load. */
  run(project: Project, file: string, probe: Probe): Promise<FileReport>;
  /** Takes back what the file did to the worker. Returns false if that cannot be done. */
  cleanUp(): boolean;
  /** Why the current file has to go to Jest's own sandbox, once that is known. */
  readonly needsSandbox?: string | undefined;
  finish?: (() => Promise<void>) | undefined;
}

/** A file, in one of Jest's projects. */
export interface FileInProject {
  relative: string;
  absolute: string;
  jest: JestSettings;
  /** Whether the file is to start again in the sandbox, so that what happens here counts for nothing. */
  isHandedOver(): boolean;
  start(probe: Probe): Promise<FileReport>;
}

/** `Handle` is the file's own record of a test. */
export interface JestFile<Handle = unknown> {
  load(): Promise<{ handle: Handle; test: CollectedTest }[]>;
  /** The line of the first test that `.only` picks. */
  readonly focusLine?: number | undefined;
  /** `entries` are those of the board that are this file's, in the order to run. */
  run(board: Scoreboard<unknown>, entries: Entry<Handle>[]): Promise<void>;
  /** Runs as a step. */
  end(): Promise<void>;
}

/** A promise that is settled from outside. */
export function signal(): { promise: Promise<void>; give(): void } {
  let give = () => {};
  const promise = new Promise<void>((resolve) => {
    give = resolve;
  });
  return { promise, give };
}

/** Orders each block's children by the first place of any of their tests. Returns that of the node. */
export function arrange(node: object & { children?: object[] }, placeOf: (test: object) => number): number {
  if (!node.children) return placeOf(node);
  const placed = node.children.map((child) => ({ child, place: arrange(child, placeOf) }));
  placed.sort((a, b) => a.place - b.place);
  node.children = placed.map(({ child }) => child);
  return placed[0]?.place ?? Number.MAX_SAFE_INTEGER;
}
