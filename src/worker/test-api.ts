/** What the worker offers to the layer that stands in for Jest and Jasmine. */
export interface TestApi {
  /** `describe`, `it`, the hooks and their kin, already installed. */
  globals: Record<string, unknown>;
  /** Sets the limit of the tests and hooks of the current file that have none of their own. */
  setFileLimit(limitMs: number): void;
  /** Fails the running test without stopping it. */
  failLater(error: unknown): void;
  /** Says that the module being evaluated registered something that lasts for one test file only. */
  noteRegistration(): void;
  notice(message: string): void;
  /** `save` is called if the worker is about to be killed for a spin. */
  beforeKill(save: () => void): void;
}
