/** The reasoning about one failure: which experiments to make, and what they show. It runs nothing itself. */
import type { Diagnosis } from '../../model/results.js';
import { plural } from '../../support/plural.js';
import { smallestFailing } from './bisect.js';

/** A test, or with the file as its id, just the loading of a file. */
export interface Earlier {
  id: string;
  file: string;
}

/** One run of the test in a fresh worker. Seeds are counted: 0 is the one that it failed with. */
export interface Experiment {
  after: readonly Earlier[];
  seed: number;
  hashSeed: number;
}

/** `differs` is a failure, but another than the one in question. `passes` is anything else. */
export type Observed = 'fails' | 'differs' | 'passes';

/** A diagnosis, with the earlier tests to build its command from. */
export interface Finding extends Pick<Diagnosis, 'kind' | 'summary'> {
  after: readonly Earlier[];
}

/** A test that fails for half of all seeds gets through this many others once in 256 times. */
const OTHER_SEEDS = 8;
/** How often both sides of a finding are seen again. A coin gets through that once in 256 times. */
const CONFIRMATIONS = 4;
/** How often a test that has stopped failing is given the chance to fail again. */
const REPEATS = 8;

const ALONE: Experiment = { after: [], seed: 0, hashSeed: 0 };

function nameOf({ id, file }: Earlier): string {
  return id === file ? `the loading of ${file}` : id;
}

function countOf(earlier: readonly Earlier[]): string {
  const loads = earlier.filter(({ id, file }) => id === file).length;
  const tests = earlier.length - loads;
  const counts = [tests && plural(tests, 'earlier test'), loads && `the loading of ${plural(loads, 'file')}`];
  return counts.filter(Boolean).join(' and ');
}

export class Inquiry {
  /** What has been shown so far, as the rest of a sentence, and the earlier tests that it needs. */
  known: { text: string; after: readonly Earlier[] } | undefined;
  readonly #alone = { runs: 0, failures: 0 };

  /** `earlier` is what ran before the test in its worker. `onKnown` hears each step forward. */
  constructor(
    private readonly earlier: readonly Earlier[],
    private readonly run: (experiment: Experiment) => Promise<Observed>,
    private readonly onKnown: (text: string) => void = () => {},
  ) {}

  /** `culprits` are the ids behind other failures of the run. One polluter often has many victims. */
  async conclude(culprits: ReadonlySet<string> = new Set()): Promise<Finding> {
    const alone = await this.#observe(ALONE);
    if (alone === 'fails') return this.#bySeeds();
    this.#learn(alone === 'passes' ? 'it does not fail alone' : 'alone it fails in another way');
    const likely = this.earlier.filter(({ id }) => culprits.has(id));
    for (const suspects of likely.length < this.earlier.length ? [likely, this.earlier] : [likely]) {
      if (suspects.length > 0 && (await this.#failsAfter(suspects))) return this.#byOrder(suspects, alone);
    }
    return alone === 'differs' ? this.#bySeeds() : this.#flaky();
  }

  async #observe(experiment: Experiment): Promise<Observed> {
    const observed = await this.run(experiment);
    if (experiment.after.length + experiment.seed + experiment.hashSeed === 0) {
      this.#alone.runs++;
      this.#alone.failures += Number(observed !== 'passes');
    }
    return observed;
  }

  #failsAfter = async (after: readonly Earlier[]): Promise<boolean> =>
    (await this.#observe({ ...ALONE, after })) === 'fails';

  /** With other seeds a test may well fail at another line, so any failure counts. */
  async #passesWith(seed: number, hashSeed: number): Promise<boolean> {
    return (await this.#observe({ after: [], seed, hashSeed })) === 'passes';
  }

  #learn(text: string, after: readonly Earlier[] = []): void {
    this.known = { text, after };
    this.onKnown(text);
  }

  async #confirmed(both: () => Promise<boolean>): Promise<boolean> {
    for (let round = 0; round < CONFIRMATIONS; round++) if (!(await both())) return false;
    return true;
  }

  async #bySeeds(): Promise<Finding> {
    this.#learn('it fails alone');
    for (let other = 1; other <= OTHER_SEEDS; other++) {
      if (await this.#passesWith(other, other)) return this.#whichSeed(other);
      this.known = { text: `it fails alone, also with ${plural(other, 'other pair')} of seeds`, after: [] };
    }
    const summary = `It always fails: alone too, and with each of ${OTHER_SEEDS} other pairs of seeds.`;
    return { kind: 'always', after: [], summary };
  }

  async #whichSeed(other: number): Promise<Finding> {
    this.#learn('it failed alone with its seeds, and passed with others');
    const bySeed = await this.#passesWith(other, 0);
    const byHash = !bySeed && (await this.#passesWith(0, other));
    const passes = () => this.#passesWith(byHash ? 0 : other, bySeed ? 0 : other);
    if (!(await this.#confirmed(async () => !(await this.#passesWith(0, 0)) && passes())))
      return this.#flaky();
    const summary = byHash
      ? 'It depends on hash order: alone it fails with this hash seed, and passes with another.'
      : bySeed
        ? 'It depends on the random seed: alone it fails with this seed, and passes with another.'
        : 'It depends on both seeds: alone it fails with these, and passes when both are changed.';
    return { kind: byHash ? 'hash-seed' : 'seed', after: [], summary };
  }

  async #byOrder(suspects: readonly Earlier[], alone: Observed): Promise<Finding> {
    const otherwise = alone === 'passes' ? 'not alone' : 'alone in another way';
    const narrowed = (after: readonly Earlier[]) =>
      this.#learn(`it fails after ${countOf(after)}, and ${otherwise}`, after);
    narrowed(suspects);
    const after = await this.#loadsForTests(await smallestFailing(suspects, this.#failsAfter, narrowed));
    const holds = async () => (await this.#failsAfter(after)) && !(await this.#failsAfter([]));
    if (!(await this.#confirmed(holds))) return this.#flaky();
    const names = new Intl.ListFormat('en').format(after.map(nameOf));
    return { kind: 'order', after, summary: `It fails after ${names}, and ${otherwise}.` };
  }

  /** A test is not to blame for what its file does as it loads. */
  async #loadsForTests(tests: Earlier[]): Promise<Earlier[]> {
    let needed = tests;
    for (const file of new Set(tests.filter((test) => test.id !== test.file).map((test) => test.file))) {
      const first = needed.find((test) => test.file === file);
      const loadOnly = needed.flatMap((test) =>
        test === first ? { id: file, file } : test.file === file ? [] : test,
      );
      if (await this.#failsAfter(loadOnly)) needed = loadOnly;
    }
    return needed;
  }

  async #flaky(): Promise<Finding> {
    this.#learn('the same seeds and order did not always give the same result');
    while (this.#alone.runs < REPEATS) await this.#observe(ALONE);
    const { runs, failures } = this.#alone;
    const summary =
      failures > 0
        ? `It fails at random: in ${failures} of ${runs} runs alone with the same seeds.`
        : `It fails at random, or by something outside its worker: the same seeds and order did not repeat it, nor did ${runs} runs alone.`;
    return { kind: 'flaky', after: [], summary };
  }
}
