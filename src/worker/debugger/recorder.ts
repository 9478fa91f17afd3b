/**
 * JavaScript drops a frame's variables as the stack unwinds, and only afterwards do we know that a
 * throw failed its test. So the inspector pauses at every throw, just long enough to copy them.
 */
import type { Debugger, Runtime, Session } from 'node:inspector';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { isObject } from '../doctests/print.js';

/** A call that was in progress at a throw. Its position is in the code as it ran, counted from 1. */
export interface RecordedFrame {
  name: string;
  file: string;
  line: number;
  column: number;
  /** True for the code of a doc example, whose position needs no source map. */
  inExample: boolean;
  self: unknown;
  /** The function's own variables and parameters. */
  locals: Record<string, unknown>;
  /** Those of the functions and the module around it. */
  enclosing: Record<string, unknown>;
}

const MOST_FRAMES = 100;
const OWN_FOLDER = path.dirname(fileURLToPath(import.meta.url)) + path.sep;
const RECEIVER = 'cas-test.debugger';

/** The file of a script that is neither Node's, ours, nor made by `eval`. */
function userFileOf(url: string): string | undefined {
  const file = url.startsWith('file:') ? fileURLToPath(url) : url;
  return path.isAbsolute(file) && !file.startsWith(OWN_FOLDER) ? file : undefined;
}

/** One record of the variables of nested scopes, given innermost first. */
function merged(scopes: unknown[]): Record<string, unknown> {
  const variables = Object.create(null);
  for (const scope of scopes.toReversed().filter(isObject)) {
    for (const name of Object.getOwnPropertyNames(scope)) {
      try {
        variables[name] = Reflect.get(scope, name);
      } catch {
        // Newer versions of V8 refuse to read a variable that is not yet set or was optimized away.
        delete variables[name];
      }
    }
  }
  return variables;
}

export class ThrowRecorder {
  readonly #session: Session = new (process.getBuiltinModule('node:inspector').Session)();
  readonly #fileOfScript = new Map<string, string | undefined>();
  #receiverId: string | undefined;
  #received: unknown[] = [];
  #ofObjects = new WeakMap<object, RecordedFrame[]>();
  #ofLastPrimitive: { thrown: unknown; frames: RecordedFrame[] } | undefined;

  /** A session on its own thread answers each request before `post` returns. */
  constructor() {
    const session = this.#session;
    session.connect();
    const key = Symbol.for(RECEIVER);
    Reflect.set(globalThis, key, (values: unknown[]) => {
      this.#received = values;
    });
    session.post(
      'Runtime.evaluate',
      { expression: `globalThis[Symbol.for('${RECEIVER}')]` },
      (_error, reply) => {
        this.#receiverId = reply.result.objectId;
      },
    );
    Reflect.deleteProperty(globalThis, key);
    session.on('Debugger.scriptParsed', ({ params }) => {
      this.#fileOfScript.set(params.scriptId, userFileOf(params.url));
    });
    session.on('Debugger.paused', ({ params }) => {
      try {
        if (params.reason === 'exception' || params.reason === 'promiseRejection') this.#record(params);
      } finally {
        session.post('Debugger.resume');
      }
    });
    session.post('Debugger.enable');
    this.listen(true);
  }

  listen(on: boolean): void {
    this.#session.post('Debugger.setPauseOnExceptions', { state: on ? 'all' : 'none' });
  }

  /** The user's frames where `thrown` was thrown, innermost first. */
  framesOf(thrown: unknown): RecordedFrame[] {
    if (isObject(thrown)) return this.#ofObjects.get(thrown) ?? [];
    const last = this.#ofLastPrimitive;
    return last && Object.is(last.thrown, thrown) ? last.frames : [];
  }

  forget(): void {
    this.#ofObjects = new WeakMap();
    this.#ofLastPrimitive = undefined;
    this.#received = [];
  }

  /** The real values behind the inspector's handles, which are void once the pause ends. */
  #valuesOf(handles: Runtime.RemoteObject[]): unknown[] {
    this.#received = [];
    this.#session.post('Runtime.callFunctionOn', {
      objectId: this.#receiverId,
      functionDeclaration: 'function (...values) { this(values); }',
      arguments: handles.map(({ objectId, unserializableValue, value }) => ({
        objectId,
        unserializableValue,
        value,
      })),
    });
    return this.#received;
  }

  #record({ data, callFrames }: Debugger.PausedEventDataType): void {
    const [thrown] = this.#valuesOf([data as Runtime.RemoteObject]);
    // An error that is caught and thrown again is of interest where it began.
    if (isObject(thrown) && this.#ofObjects.has(thrown)) return;
    const frames: RecordedFrame[] = [];
    for (const frame of callFrames) {
      const file = this.#fileOfScript.get(frame.location.scriptId);
      // The function that opens an example's `with` is ours, although it bears the user's file name.
      const isWrapper = frames.at(-1)?.inExample && frame.scopeChain[0]?.type === 'with';
      if (file && !isWrapper && frames.length < MOST_FRAMES) frames.push(this.#copy(frame, file));
    }
    if (frames.length === 0) return;
    if (isObject(thrown)) this.#ofObjects.set(thrown, frames);
    else this.#ofLastPrimitive = { thrown, frames };
  }

  #copy(frame: Debugger.CallFrame, file: string): RecordedFrame {
    const chain = frame.scopeChain.filter((scope) => scope.type !== 'global');
    const [self, ...scopes] = this.#valuesOf([frame.this, ...chain.map((scope) => scope.object)]);
    // Blocks come first, then the function's own scope. At a module's top level all of it is local.
    const ownCount = chain.findIndex((scope) => scope.type === 'local') + 1 || chain.length;
    // Examples keep their variables in the object of a `with`, which no compiled module can hold.
    const examplesAt = chain.findIndex((scope) => scope.type === 'with');
    return {
      name: frame.functionName || '<anonymous>',
      file,
      line: frame.location.lineNumber + 1,
      column: (frame.location.columnNumber ?? 0) + 1,
      inExample: examplesAt >= 0,
      self,
      locals: merged(scopes.slice(0, examplesAt === ownCount ? ownCount + 1 : ownCount)),
      enclosing: merged(scopes.slice(ownCount)),
    };
  }
}
