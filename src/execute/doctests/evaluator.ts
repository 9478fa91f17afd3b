/** One pass through a docstring's examples: opens their scopes, and rebuilds one whose worker was lost. */
import type { Docstring, Example } from '../../doctest/docstring.js';
import type { ExampleFacts } from '../../doctest/facts.js';
import { RUNTIME } from '../../doctest/syntax.js';
import type { Observed } from '../../doctest/verdict.js';
import type { ExampleToRun, Query } from '../../model/doctest-protocol.js';
import type { Outcome } from '../../model/outcome.js';
import type { Command } from '../../model/protocol.js';
import type { Language } from '../../model/results.js';
import { outcomeInstead } from './answers.js';
import type { FileRun } from './file-run.js';
import { packagesAmong } from './programs.js';

/** An example that is only tried gets no more than this, and its time is not the docstring's. */
const TRIAL_MS = 30_000;
/** A call or assignment that changes a library's settings, which outlast the scope. */
const SETS_UP = /^[\w$]+(?:\.[\w$]+)*(?:\.(?:config\w*|set|import|createUnit|use|extend)\(|\.[\w$]+ *=(?!=))/;

/** Thrown when a docstring cannot go on. Without an outcome, the run is ending early. */
export class Ended extends Error {
  constructor(
    readonly outcome?: Outcome,
    readonly example?: Example,
  ) {
    super('the docstring has ended');
  }
}

/** The source, with the expression of each inner result comment handed to the worker's probe. */
function probed({ source, inner = [] }: Example): string {
  const insertions = inner.flatMap(({ offset, source: { length } }, index) => [
    { at: offset, rank: -index, text: `${RUNTIME}.probe(${index}, ` },
    { at: offset + length, rank: -inner.length, text: ')' },
  ]);
  return insertions
    .sort((a, b) => b.at - a.at || b.rank - a.rank)
    .reduce((code, { at, text }) => code.slice(0, at) + text + code.slice(at), source);
}

function toRun(example: Example): ExampleToRun {
  const { line, typescript, style, want, form, tentative, isMarkedToRun, inner } = example;
  return {
    source: probed(example),
    line,
    form,
    tentative,
    isMarkedToRun,
    innerClaims: inner?.map((claim) => claim.want),
    ...(style !== 'prompt' && { claim: want }),
    ...(typescript && { typescript }),
    ...(want.includes('ReferenceError') && { expectsNoName: true }),
  };
}

function placed(outcome: Outcome, example: Example, limitMs: number): Outcome {
  const during = `the example at line ${example.line}`;
  if (outcome.kind === 'timed-out') return { ...outcome, limitMs: limitMs || outcome.limitMs, during };
  return outcome.kind === 'errored' ? { ...outcome, reason: `${outcome.reason} (${during})` } : outcome;
}

export class Evaluator {
  durationMs = 0;
  cpuMs = 0;
  /** The blocks in which an example drew a random number. */
  readonly drawnIn = new Set<number | undefined>();
  /** What counts against the time limit. */
  #spentMs = 0;
  readonly #open = new Set<Language>();
  /** The examples that have run in the open scopes. */
  #history: Example[] = [];

  /** `id` is also the seed of its random numbers. */
  constructor(
    readonly run: FileRun,
    readonly docstring: Docstring,
    readonly id: string,
  ) {}

  /** What the example did; or, for one that is only tried, why it came to no end. */
  async evaluate(example: Example): Promise<Observed | string> {
    await this.#prepare(example);
    const limitMs = this.run.settings.timeout * 1000;
    const leftMs = limitMs && Math.max(1, Math.ceil(limitMs - this.#spentMs));
    const started = performance.now();
    const answer = await this.#send(example, example.tentative ? Math.min(limitMs, TRIAL_MS) : leftMs);
    const tookMs = performance.now() - started;
    this.durationMs += tookMs;
    if (!example.tentative) this.#spentMs += tookMs;
    if (answer.type !== 'evaluated') {
      const outcome = outcomeInstead(answer);
      this.#open.delete(example.language);
      if (!example.tentative) throw new Ended(placed(outcome, example, limitMs), example);
      return 'reason' in outcome ? outcome.reason : 'it did not end within the time limit';
    }
    this.cpuMs += answer.cpuMs;
    this.#history.push(example);
    // Many quick examples can use up the limit without any one of them overrunning its share.
    if (limitMs && this.#spentMs > limitMs)
      throw new Ended(placed({ kind: 'timed-out', limitMs, frames: [] }, example, limitMs), example);
    const facts = answer.evaluation.facts as ExampleFacts | undefined;
    if (facts?.hasDrawn) this.drawnIn.add(example.block);
    return { ...answer.evaluation, facts };
  }

  /** Asks the worker of the example's language. Undefined when it gives no answer within the limit. */
  async ask(example: Example, query: Query, limitMs: number): Promise<unknown> {
    await this.#prepare(example);
    const answer = await this.#request(example.language, { type: 'query', query, limitMs });
    if (answer.type === 'answered') return answer.answer;
    this.#open.delete(example.language);
    return undefined;
  }

  /** Returns whether the user wants to go on. */
  async debug({ language }: Example): Promise<boolean> {
    return (await this.run.context.request(language, { type: 'debug-example' })).type === 'ready';
  }

  /** Returns what the project's runner makes of the end of the docstring, such as a failed tear-down. */
  async close(): Promise<Outcome | undefined> {
    const history = this.#history.splice(0);
    const open = new Set(this.#open);
    this.#open.clear();
    const isSpoilt = ({ source, tentative }: Example) =>
      SETS_UP.test(source) &&
      (tentative || !history.some((other) => /\b(import|require)\b/.test(other.source)));
    if (open.has('js') && history.some(isSpoilt)) await this.replaceWorker();
    if (!open.has('python') || !this.docstring.isHosted) return undefined;
    const answer = await this.#request('python', { type: 'close-scope' });
    return answer.type === 'done' ? undefined : outcomeInstead(answer);
  }

  /** What follows gets modules that no example has changed. */
  async replaceWorker(): Promise<void> {
    await this.#request('js', { type: 'retire' });
  }

  async #request(language: Language, command: Command) {
    const answer = await this.run.context.request(language, command);
    if (answer.type === 'cancelled') throw new Ended();
    return answer;
  }

  #send(example: Example, limitMs: number) {
    return this.#request(example.language, { type: 'evaluate', example: toRun(example), limitMs });
  }

  async #prepare({ language, group }: Example): Promise<void> {
    if (group !== undefined && group !== this.#history.at(-1)?.group) {
      this.#open.delete(language);
      this.#history = [];
    }
    if (this.#open.has(language)) return;
    await this.#openScope(language);
    for (const example of this.#history.filter((each) => each.language === language)) {
      const answer = await this.#send(example, this.run.settings.timeout * 1000);
      if (answer.type !== 'evaluated') throw new Ended(placed(outcomeInstead(answer), example, 0));
    }
    this.#open.add(language);
  }

  async #openScope(language: Language): Promise<void> {
    const { run, docstring, id } = this;
    const { context, settings, prelude, sphinx } = run;
    const isFirstLanguage = docstring.examples[0]?.language === language;
    let answer = await this.#request(language, {
      type: 'open-scope',
      file: context.file.path,
      id,
      name: docstring.name,
      normal: settings.normal,
      // In a text file with two languages, packages are those of the first.
      requires: isFirstLanguage ? packagesAmong(docstring.requires) : [],
      recipes: language === 'js' && !settings.strict ? run.recipesFor(docstring) : undefined,
      sphinx,
    });
    if (answer.type === 'ready' && prelude) {
      const example = { source: prelude(language), line: 1 };
      answer = await this.#request(language, { type: 'evaluate', example, limitMs: settings.timeout * 1000 });
    }
    if (answer.type === 'ready') return;
    if (answer.type !== 'evaluated') throw new Ended(outcomeInstead(answer));
    const { error } = answer.evaluation;
    if (error)
      throw new Ended({
        kind: 'errored',
        reason: 'the names given for its scope could not be defined',
        error,
      });
  }
}
