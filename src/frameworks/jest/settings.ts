/** What `ask` learns from Jest, as the JSON that Jest also sends to its own workers. */

/** The options of a project that we read. The rest go back to Jest unread. */
export interface ProjectConfig {
  /** Called `name` before Jest 28. */
  id?: string;
  name?: string;
  displayName?: { name: string };
  rootDir: string;
  roots: string[];
  runner: string;
  testRunner: string;
  testEnvironment: string;
  testEnvironmentOptions: Record<string, unknown>;
  testPathIgnorePatterns: string[];
  transform: [pattern: string, transformer: string, options?: Record<string, unknown>][];
  transformIgnorePatterns: string[];
  moduleNameMapper: [pattern: string, target: string | string[]][];
  moduleFileExtensions: string[];
  moduleDirectories: string[];
  modulePaths?: string[];
  setupFiles: string[];
  setupFilesAfterEnv: string[];
  globals: Record<string, unknown>;
  globalSetup?: string | null;
  globalTeardown?: string | null;
  [option: string]: unknown;
}

export interface GlobalConfig {
  testTimeout?: number;
  seed?: number;
  collectCoverage: boolean;
  coverageThreshold?: object;
  globalSetup?: string | null;
  globalTeardown?: string | null;
  watchman: boolean;
  [option: string]: unknown;
}

export interface Project {
  config: ProjectConfig;
  /** The first title of the tests of a file that other projects run too. */
  label: string;
  /** Absolute. Left out for the only project. */
  files?: string[] | undefined;
}

export interface JestSettings {
  /** The folder of the project's jest-cli, from which its other packages are found. */
  home: string;
  major: number;
  globalConfig: GlobalConfig;
  projects: Project[];
  /** Why no file can take the builtin path, if that is so. */
  hostedBecause?: string | undefined;
  /** Whether the project runs Jest, as opposed to only having it installed. */
  inUse: boolean;
  /** Whether it would run the tests in its own process, whose exit code they can then set. */
  inBand: boolean;
  /** The snapshot files, absolute, whose test files are gone. */
  orphans: string[];
  /** What calls the tests. An `other` one tells of a file's tests only once it has run them all. */
  testRunner: 'circus' | 'jasmine2' | 'other';
}

/** The projects that run a file. One that none lists, and that a filter has named, goes to the nearest. */
export function projectsOf({ projects }: JestSettings, file: string): Project[] {
  const listing = projects.filter(({ files }) => files?.includes(file) ?? true);
  if (listing.length > 0) return listing;
  return [projects.findLast(({ config }) => file.startsWith(config.rootDir)) ?? (projects[0] as Project)];
}

export const idOf = (config: Pick<ProjectConfig, 'id' | 'name'>): string => config.id ?? config.name ?? '';

/** The members of the `jest` object that need no sandbox. */
export const BUILTIN_MEMBERS = [
  'fn',
  'spyOn',
  'replaceProperty',
  'mocked',
  'isMockFunction',
  'clearAllMocks',
  'resetAllMocks',
  'restoreAllMocks',
  'setTimeout',
  'getSeed',
] as const;
