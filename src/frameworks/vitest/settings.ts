/** What `ask` leaves for the workers. */

/** The time limits that a project sets; 0 is no limit. */
export interface Limits {
  testTimeout?: number;
  hookTimeout?: number;
}

/** A project that asks nothing of Vite, so that our own loader can stand in for it. */
export interface PlainProject {
  /** As Vitest gives it to its workers. */
  config: WorkerConfig;
  limits: Limits;
  /** A specifier, or its first segments, and what stands for it. */
  aliases: [string, string][];
  /** Relative to the root: those that no other project has. */
  files: string[];
}

export interface WorkerConfig {
  name?: string;
  globals?: boolean;
  isolate?: boolean;
  env: Record<string, unknown>;
  snapshotOptions: Record<string, unknown>;
  testTimeout: number;
  hookTimeout: number;
}

export interface VitestSettings {
  /** The folder of the project's own Vitest. */
  home: string;
  /** The variables that starting Vitest has set. */
  env: NodeJS.ProcessEnv;
  plainProjects: PlainProject[];
}
