/** What `ask` leaves for the workers. */
export interface VitestSettings {
  /** The folder of the project's own Vitest. */
  home: string;
}
