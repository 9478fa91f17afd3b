/** Boots the project's Jasmine, and hides how its versions differ. */
import { createRequire } from 'node:module';
import path from 'node:path';
import type { Env, Failure, OldSpec, Result } from '../api.js';
import type { JasmineSettings } from '../settings.js';

// biome-ignore lint/suspicious/noExplicitAny: Jasmine's inner classes, which have no types
type Internal = any;

export interface Listener {
  specStarted(id: string | number): void;
  /** As it happens, where the version lets us hear it: a spin may follow. */
  failed(id: string | number, failure: Failure): void;
  specDone(id: string | number, status: string | undefined, result?: Result): void;
  /** A failure in a `beforeAll`, an `afterAll`, or between specs. */
  suiteFailed(name: string, failure: Failure): void;
}

export interface Core {
  major: number;
  env: Env;
  /** The limit that the project has set for specs without their own. */
  defaultLimitMs(): number | undefined;
  /** What Jasmine is to be told for a call with this limit. */
  limitToGive(limitMs: number | undefined): number | undefined;
  /** Forgets the last file's specs, and runs those that `declare` declares. */
  execute(declare: () => void, listener: Listener): Promise<void>;
}

const JASMINES_LIMIT_MS = 5000;
/** Our clock stands in for Jasmine's timers, which cannot stop a spin. */
const NEVER_MS = 2 ** 31 - 1;

/** Has `spy` hear each call of a method, which goes ahead unless that returns true. */
function before(owner: Internal, name: string, spy: (self: Internal, ...args: Internal[]) => unknown): void {
  const original = owner?.[name];
  if (!original) return;
  owner[name] = function (...args: unknown[]) {
    return spy(this, ...args) === true ? undefined : original.apply(this, args);
  };
}

/** Until version 5 there is no way to drop a run's specs but through the top suite, which is hidden. */
function resetterOf(env: Internal, inner: Internal): () => void {
  if (env.parallelReset) return () => env.parallelReset();
  let top: { children: unknown[] } | undefined;
  before(inner.Suite.prototype, 'addChild', (suite) => {
    top ??= suite;
  });
  return () => void top?.children.splice(0);
}

/** Jasmine 2 drops the top suite's list of spies after one run, and looks for it again after the next. */
function keepTopSpies(core: Internal): void {
  const define = core.SpyRegistry;
  core.SpyRegistry = (jasmine: Internal) =>
    class extends define(jasmine) {
      constructor(options: { currentSpies(): unknown[] }) {
        const currentSpies = () => {
          try {
            return options.currentSpies();
          } catch (error) {
            if (error instanceof TypeError) return [];
            throw error;
          }
        };
        super({ ...options, currentSpies });
      }
    };
}

function bootJasmine({ home, switches }: JasmineSettings): Core {
  const core = createRequire(path.join(home, 'package.json'))('jasmine-core');
  const major = Number.parseInt(core.version(), 10);
  if (major < 3) keepTopSpies(core);
  const jasmine = core.boot(major < 5 ? core : true);
  const env = jasmine.getEnv();
  const inner = jasmine.private ?? jasmine;
  const reset = resetterOf(env, inner);
  // Jasmine 2 would warn of each further run.
  if (major < 3) env.deprecated = () => {};
  if (env.configure)
    env.configure(
      Object.fromEntries(
        Object.entries(switches).filter(
          ([name]) => name !== (major < 4 ? 'stopSpecOnExpectationFailure' : ''),
        ),
      ),
    );
  else env.throwOnExpectationFailure?.(switches.oneFailurePerSpec);

  let listener: Listener | undefined;
  before(inner.Spec?.prototype, 'addExpectationResult', (spec, passed, failure) => {
    if (!passed) listener?.failed(spec.id, failure);
  });
  // With such a timer pending, a promise that nothing can settle would go unnoticed.
  before(inner.QueueRunner?.prototype, 'setTimeout', (_runner, _callback, ms) => ms === NEVER_MS);
  let ended = () => {};
  const suiteDone = ({ fullName = '', failedExpectations = [] }: Partial<Result> = {}) => {
    for (const failure of failedExpectations.splice(0)) listener?.suiteFailed(fullName.trim(), failure);
  };
  const reporter = {
    specStarted: ({ id }: Result) => listener?.specStarted(id),
    specDone: (result: Result) => listener?.specDone(result.id, result.status, result),
    suiteDone,
    jasmineDone(result?: Result) {
      suiteDone(result);
      ended();
    },
  };
  let hasRun = false;
  return {
    major,
    env,
    defaultLimitMs: () =>
      jasmine.DEFAULT_TIMEOUT_INTERVAL === JASMINES_LIMIT_MS ? undefined : jasmine.DEFAULT_TIMEOUT_INTERVAL,
    limitToGive: () => NEVER_MS,
    async execute(declare, next) {
      listener = next;
      // What a plug-in declared straight to Jasmine is kept for the first run.
      if (hasRun) reset();
      else {
        // Helpers have set these up for a run that is not ours.
        env.clearReporters?.();
        env.addReporter(reporter);
        if (env.configure)
          env.configure({ random: false, [major < 4 ? 'failFast' : 'stopOnSpecFailure']: false });
        else env.randomizeTests?.(false);
        hasRun = true;
      }
      declare();
      const reported = new Promise<void>((resolve) => {
        ended = resolve;
      });
      await Promise.all([env.execute(), reported]);
    },
  };
}

/** Its limits count only the time spent in `waitsFor`, so they stay its own. */
function bootJasmineNode({ home }: JasmineSettings): Core {
  const jasmine = createRequire(path.join(home, 'package.json'))('./lib/jasmine-node');
  // As its command does.
  for (const [name, value] of Object.entries(jasmine))
    if (!(name in globalThis)) Reflect.set(globalThis, name, value);
  const env = jasmine.getEnv();
  let listener: Listener | undefined;
  before(jasmine.Spec.prototype, 'fail', (spec, error) =>
    listener?.failed(spec.id, { error, message: error?.message }),
  );
  before(jasmine.Spec.prototype, 'addMatcherResult', (spec, result) => {
    if (!result.passed()) listener?.failed(spec.id, result);
  });
  return {
    major: 1,
    env,
    defaultLimitMs: () => undefined,
    limitToGive: (limitMs) => limitMs,
    execute: (declare, next) =>
      new Promise((resolve) => {
        listener = next;
        env.reporter = new jasmine.MultiReporter();
        env.addReporter({
          reportSpecStarting: ({ id }: OldSpec) => next.specStarted(id),
          reportSpecResults(spec: OldSpec) {
            const results = spec.results();
            next.specDone(spec.id, results.skipped ? 'excluded' : results.passed() ? 'passed' : 'failed');
          },
          reportRunnerResults() {
            const { before_, after_ } = env.currentRunner();
            env.currentRunner_ = Object.assign(new jasmine.Runner(env), { before_, after_ });
            resolve();
          },
        });
        declare();
        env.execute();
      }),
  };
}

export const bootCore = (settings: JasmineSettings): Core =>
  settings.program === 'jasmine' ? bootJasmine(settings) : bootJasmineNode(settings);
