/** The command `node --test` of the project, taken apart. */
export interface NodeTestSettings {
  /** Its flags, each with its value after `=`, without those that choose a reporter. */
  flags: string[];
  /** Its files, folders and patterns. */
  paths: string[];
  /** Whether the script has the command. Otherwise the files were found by what they import. */
  isCalled: boolean;
  /** Whether the project hooks a loader into Node whose work ours does not do. */
  compiles: boolean;
  /** Whether an import that Node would refuse must fail. */
  asNode: boolean;
}
