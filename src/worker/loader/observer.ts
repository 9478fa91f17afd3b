/** What the loader tells the recorder of `--changed`. While there is one, the project's modules are marked. */
import type { Marker } from '../recording/marker.js';
import type { Marks } from '../recording/marks.js';

export interface LoadObserver {
  /** At every import and `require`, also of a module that is loaded already. */
  imported(file: string): void;
  /** Returns what to call at its end. */
  evaluating(file: string, marks: Marks | undefined): () => void;
  /** Starts what a runner does only once for all files, such as a root hook. Returns what to call at its end. */
  forAllFiles(): () => void;
  markerOf(file: string, marks: Marks): Marker;
  /** The tests' modules are dropped, with all that they hold. */
  forgetting(): void;
}

export let observer: LoadObserver | undefined;

/** Returns the function that undoes it. */
export function observeLoads(given: LoadObserver): () => void {
  observer = given;
  return () => {
    observer = undefined;
  };
}
