/** The parts of jest-circus, Jest's test runner, that an environment's `handleTestEvent` gets to see. */
import type { Outcome } from '../../../model/outcome.js';
import { NOT_FOCUSED } from '../../../worker/collect/listing.js';
import { describeThrown } from '../../../worker/thrown.js';

/** Where Jest leaves these on the environment's global: `jest.setTimeout`, `jest.retryTimes`, `expect`'s state. */
export const FILE_LIMIT = Symbol.for('TEST_TIMEOUT_SYMBOL');
export const RETRY_TIMES = Symbol.for('RETRY_TIMES');
export const MATCHER_REGISTRY = Symbol.for('$$jest-matchers-object');

type Mode = 'skip' | 'only' | 'todo' | undefined;
type Body = (...args: unknown[]) => unknown;

export interface Block {
  type: 'describeBlock';
  name: string;
  mode: Mode;
  parent?: Block | undefined;
  children: (Block | Test)[];
}

export interface Test {
  type: 'test';
  name: string;
  mode: Mode;
  parent: Block;
  fn: Body;
  timeout?: number | undefined;
  failing?: boolean;
  /** Each is what was thrown, or a pair of that and an error that was made where the test is declared. */
  errors: unknown[];
}

export interface Hook {
  type: 'beforeAll' | 'afterAll' | 'beforeEach' | 'afterEach';
  parent: Block;
  fn: Body;
  timeout?: number | undefined;
}

export interface State {
  rootDescribeBlock: Block;
  currentDescribeBlock: Block;
  currentlyRunningTest?: Test | null;
  hasFocusedTests: boolean;
  testNamePattern?: RegExp | null;
  unhandledErrors: unknown[];
  /** The blocks that are tried again as a whole. */
  describeRetryOptions?: WeakMap<Block, unknown>;
}

/** The events that we act on. */
export type CircusEvent =
  | { name: 'setup' | 'add_test' | 'run_start' | 'run_finish' | 'run_describe_finish' }
  | { name: 'describe_retry'; describeBlock: Block }
  | { name: 'hook_start'; hook: Hook }
  | { name: 'hook_success' | 'hook_failure'; hook: Hook; error?: unknown }
  | { name: 'test_fn_start' | 'test_skip' | 'test_done' | 'test_retry'; test: Test }
  | { name: 'test_fn_success' | 'test_fn_failure'; test: Test; error?: unknown }
  | { name: 'error'; promise?: unknown };

export interface Environment {
  global: typeof globalThis;
  handleTestEvent?(event: CircusEvent, state: State): unknown;
}

/** What Jest reports for a file. */
export interface FileReport {
  testResults: {
    ancestorTitles: string[];
    title: string;
    status: string;
    duration?: number | null;
    failureMessages: string[];
    location?: { line: number } | null;
  }[];
  testExecError?: unknown;
  leaks?: boolean;
}

/** How a module system lets us into the file that it runs. */
export interface Probe {
  /** Before any of the project's code runs in the environment. */
  enter(environment: Environment): void;
  /** Around the loading of circus, which happens once for each file. */
  loadCircus?<Value>(load: () => Value): Value;
}

export function testsUnder(node: Block | Test): Test[] {
  return node.type === 'test' ? [node] : node.children.flatMap(testsUnder);
}

/** From the root block down. */
export function blocksAround({ parent }: { parent?: Block | undefined }): Block[] {
  return parent ? [...blocksAround(parent), parent] : [];
}

export function titlesOf(test: Test): string[] {
  return [...blocksAround(test).slice(1), test].map(({ name }) => name);
}

/** Why circus will not call the test, if it will not. */
export function skipReasonOf(test: Test, { hasFocusedTests, testNamePattern }: State): string | undefined {
  if (test.mode === 'skip' || test.parent.mode === 'skip') return '';
  if (test.mode === 'todo') return 'todo';
  if (hasFocusedTests && test.mode !== 'only') return NOT_FOCUSED;
  return testNamePattern?.test(titlesOf(test).join(' ')) === false
    ? 'testNamePattern leaves it out'
    : undefined;
}

/** What was thrown, from a member of a test's `errors`. */
export function thrownOf(recorded: unknown): unknown {
  const thrown = Array.isArray(recorded) ? (recorded[0] ?? recorded[1]) : recorded;
  // Circus rewrites a failed `assert` as an object whose message holds the stack.
  const { message, stack } = Object(thrown);
  if (typeof message !== 'string' || stack !== undefined) return thrown;
  return { name: '', message: message.replace(/\n\s+at [\s\S]*/, ''), stack: message };
}

export function failureOf(recorded: unknown): Outcome {
  return { kind: 'failed', error: describeThrown(thrownOf(recorded)) };
}
