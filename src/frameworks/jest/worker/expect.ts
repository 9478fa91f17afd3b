/** Jest's `expect`, fitted to a worker that runs many files, with Jasmine's and Vitest's additions. */
import { createRequire } from 'node:module';
import type { Expect, Tester } from 'expect';
import type { AnyFunction, Scope } from '../../imitation/worker/scope.js';
import { extraMatchers, jasmineMatchers, type Matchers } from './matchers.js';
import type { Serializer, Snapshots } from './snapshots.js';

export interface Expectations {
  expect: Expect;
  /** Tells matchers which file and test are running. */
  update(): void;
  /** The errors held back until the end of the test, such as a wrong count of assertions. */
  takeErrors(): Error[];
}

/** Where `expect` keeps what has been registered. It has no call for taking anything back. */
interface Registry {
  matchers: Matchers;
  customEqualityTesters: Tester[];
}

type Handler = (error: unknown) => void;

let originals: Matchers | undefined;

/** The same matchers, negated and awaited ones too, with their failures sent to `onFailure`. */
function intercepted<T extends object>(matchers: T, onFailure: Handler): T {
  return new Proxy(matchers, {
    get(_, name) {
      const member: unknown = Reflect.get(matchers, name);
      if (typeof member !== 'function') return member && intercepted(member as object, onFailure);
      return (...args: unknown[]) => {
        try {
          const result = member(...args);
          if (name === 'withContext') return intercepted(result, onFailure);
          return result instanceof Promise ? result.catch(onFailure) : result;
        } catch (error) {
          return onFailure(error);
        }
      };
    },
  });
}

function withContext<T extends object>(matchers: T, context: unknown): T {
  return intercepted(matchers, (error) => {
    if (error instanceof Error) {
      const { message, stack } = error;
      error.message = `${context}: ${message}`;
      error.stack = stack?.replace(message, () => error.message);
    }
    throw error;
  });
}

export function loadExpect(scope: Scope, snapshots: Snapshots, asJasmine: boolean): Expectations {
  const { expect: jest }: typeof import('expect') = createRequire(import.meta.url)('expect');
  const registry: Registry = Reflect.get(globalThis, Symbol.for('$$jest-matchers-object'));
  // A second run in one process finds the first one's matchers in place of Jest's.
  originals ??= { ...registry.matchers };
  Object.assign(
    registry.matchers,
    originals,
    extraMatchers(originals),
    asJasmine && jasmineMatchers(originals),
  );
  jest.extend(snapshots.matchers());

  const strict = (actual: unknown, context?: unknown) => {
    const matchers = jest(actual);
    Object.assign(matchers, { withContext: (text: unknown) => withContext(matchers, text) });
    return context === undefined ? matchers : withContext(matchers, context);
  };
  const soft = (actual: unknown, context?: unknown) =>
    intercepted(strict(actual, context), (error) => scope.failSoftly(error));
  const front: AnyFunction = asJasmine ? (actual) => soft(actual) : strict;
  // Through the prototype come `expect.any` and the rest, and the asymmetric forms of added matchers.
  const expect = Object.assign(Object.setPrototypeOf(front, jest), {
    soft,
    unreachable(message = 'This line was expected not to be reached.') {
      throw new Error(message);
    },
    addSnapshotSerializer: (serializer: Serializer) => snapshots.addSerializer(serializer),
    extend(matchers: Matchers) {
      // A new name can stay: it changes the outcome of no other file that Jest would pass.
      const replaced = Object.entries(registry.matchers).filter(([name]) => name in matchers);
      jest.extend(matchers);
      scope.undoAfterFile(() => Object.assign(registry.matchers, Object.fromEntries(replaced)));
    },
    addEqualityTesters(testers: Tester[]) {
      const before = [...registry.customEqualityTesters];
      jest.addEqualityTesters(testers);
      const undo = () => registry.customEqualityTesters.splice(0, Number.POSITIVE_INFINITY, ...before);
      if (asJasmine) scope.undoAfterTest(undo);
      else scope.undoAfterFile(undo);
    },
  });

  const update = () => {
    const state = {
      testPath: scope.file,
      currentTestName: scope.test?.titles.join(' '),
      snapshotState: snapshots.state,
    };
    jest.setState({ ...state, assertionCalls: 0 });
  };
  update();
  return {
    expect,
    update,
    takeErrors: () => [
      ...jest.getState().suppressedErrors.splice(0),
      ...jest.extractExpectedAssertionsErrors().map(({ error }) => error),
    ],
  };
}
