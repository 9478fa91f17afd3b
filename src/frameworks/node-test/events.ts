/** Reads the events of Node's reporters. They come in the order of declaration, a suite's end after its children's. */

/** The global, under a registered symbol, that takes the events in a worker of ours. */
export const LISTENER = 'cas-test.nodeTestEvents';

export interface NodeError extends Error {
  failureType?: string;
}

export interface NodeEvent {
  type: string;
  data: {
    name: string;
    nesting: number;
    file?: string;
    skip?: string | boolean;
    todo?: string | boolean;
    details?: { type?: string; duration_ms?: number; error?: NodeError };
  };
}

/** A test or suite that has ended. */
export interface Ended {
  titles: string[];
  file: string | undefined;
  isSuite: boolean;
  /** False for a hook of the file, which Node reports as if it were a test. */
  hasStarted: boolean;
  error: NodeError | undefined;
  skip: string | undefined;
  todo: string | undefined;
  durationMs: number | undefined;
  children: Ended[];
}

const reasonOf = (mark: string | boolean | undefined) =>
  mark === true ? '' : mark === false ? undefined : mark;

/** Returns a function that takes each event, and gives what has ended with it. */
export function eventReader(): (event: NodeEvent) => Ended | undefined {
  const open: { name: string; children: Ended[] }[] = [];
  return ({ type, data }) => {
    if (type === 'test:start') open.splice(data.nesting, open.length, { name: data.name, children: [] });
    if (type !== 'test:pass' && type !== 'test:fail') return undefined;
    const [own] = open.splice(data.nesting);
    const ended = {
      titles: [...open.map(({ name }) => name), data.name],
      file: data.file,
      isSuite: data.details?.type === 'suite',
      hasStarted: own !== undefined,
      error: type === 'test:fail' ? (data.details?.error ?? new Error('it failed')) : undefined,
      skip: reasonOf(data.skip),
      todo: reasonOf(data.todo),
      durationMs: data.details?.duration_ms,
      children: own?.children ?? [],
    };
    open.at(-1)?.children.push(ended);
    return ended;
  };
}

/** Whether a suite failed by itself, as for a hook or its limit, and none of its tests was cancelled for that. */
export function failedAlone({ error, todo, children }: Ended): boolean {
  const isCancelled = (child: Ended) => child.error?.failureType === 'cancelledByParent';
  return (
    error !== undefined &&
    todo === undefined &&
    error.failureType !== 'subtestsFailed' &&
    !children.some(isCancelled)
  );
}
