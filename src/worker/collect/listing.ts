/** Turns the tests that a file declared into the reply to `collect`. */
import type { CollectedTest, Reply } from '../../model/protocol.js';
import { inherited, type Test, titlesOf } from './tree.js';

export const NOT_FOCUSED = 'another test has .only';

/** `focused` is empty unless some test has `.only`. */
export function listed(test: Test, focused: ReadonlySet<Test>): CollectedTest {
  const unfocused = focused.size > 0 && !focused.has(test);
  return {
    titles: titlesOf(test),
    line: test.line,
    slow: test.slow,
    skip: inherited(test, 'skip') ?? (unfocused ? NOT_FOCUSED : undefined),
  };
}

/** A forgotten `.only` must not shrink the suite where nobody watches. */
export function refusalOfOnly(file: string, line: number): Reply {
  const error = { name: '', message: 'remove the .only', frames: [{ file, line }] };
  return {
    type: 'load-failed',
    outcome: { kind: 'errored', reason: '.only is refused when CI is set', error },
  };
}

/** Why the file says that none of its tests is to run, as SymPy's files can. Other values of that name are its own. */
export function reasonDisabled({ disabled }: Record<string, unknown>): string | undefined {
  return disabled === true ? 'the file is disabled' : (typeof disabled === 'string' && disabled) || undefined;
}
