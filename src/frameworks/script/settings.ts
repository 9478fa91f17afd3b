/** How a script is started: `node [nodeArgs] file [args]`, in the suite's folder. */
export interface ScriptSettings {
  args?: string[];
}

/** Holds the folder whose script is running, so that a script which calls us is not started again. */
export const SCRIPT_VARIABLE = 'CAS_TEST_SCRIPT_OF';

/** The file that stands for the `test` script as a whole. */
export const isManifest = (file: string): boolean => /(?:^|[\\/])package\.json$/.test(file);
