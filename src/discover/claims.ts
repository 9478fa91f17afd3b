/** Which runners a project uses, and which files each of them claims. */
import { availableParallelism } from 'node:os';
import path from 'node:path';
import type { Answer, Framework, Place, Question, Sign } from '../frameworks/framework.js';
import type { RunKind } from '../model/results.js';
import type { Suite } from '../model/suite.js';
import { relativePath } from '../support/files.js';
import { ask } from './ask.js';
import { isTestFile } from './patterns.js';

/** A sign that a place uses a framework. */
export interface Lead {
  name: string;
  framework: Framework;
  place: Place;
  sign: Sign;
}

/** One answer to a lead. Paths are relative to the root. */
export interface Claim extends Lead {
  suite: Suite;
  leftOut: string[];
  together: string[][];
  warnings: string[];
}

/** With `isOurs`, the user has chosen files that are written for our own runner. */
export function leadsOf(
  places: Place[],
  frameworks: ReadonlyMap<string, Framework>,
  kind: RunKind,
  isOurs: boolean,
): Lead[] {
  return places.flatMap((place) => {
    const leads = [...frameworks]
      .filter(([, { kinds = ['test'] }]) => kinds.includes(kind))
      // A Python project has one root, whatever npm makes of its folders.
      .filter(([, { language }]) => language === 'js' || place.folder === place.root)
      .flatMap(([name, framework]) =>
        framework.detect(place).map((sign) => ({ name, framework, place, sign })),
      );
    const isOutweighed = ({ sign, framework }: Lead) =>
      sign.evidence === 'package' &&
      (isOurs ||
        leads.some(
          (other) =>
            other.framework.language === framework.language &&
            // A plain script may well start the runner that is installed.
            other.framework.modules !== undefined &&
            ['script', 'config'].includes(other.sign.evidence),
        ));
    return leads.map((lead) =>
      isOutweighed(lead) ? { ...lead, sign: { ...lead.sign, evidence: 'import' } } : lead,
    );
  });
}

function claimOf(lead: Lead, question: Question, answer: Answer, id: string): Claim {
  const { root, args } = question;
  const { folder = question.folder, env, nodeArgs = question.nodeArgs, limitMs, ordered, settings } = answer;
  const relative = (files: string[] = []) => [...new Set(files.map((file) => relativePath(root, file)))];
  const script =
    question.evidence === 'script' && relativePath(root, path.join(lead.place.folder, 'package.json'));
  const sources = [
    script && `the test script of ${script}`,
    answer.config && relativePath(root, answer.config),
  ];
  const title = `${answer.runner} (${sources.filter(Boolean).join(' and ') || 'its defaults'})`;
  const files = relative(answer.files);
  return {
    ...lead,
    suite: {
      id,
      framework: lead.name,
      title,
      folder,
      args,
      env: { ...question.env, ...env },
      nodeArgs,
      files,
      limitMs,
      ordered,
      settings,
    },
    leftOut: relative(answer.leftOut),
    together: answer.together?.map(relative) ?? [],
    warnings: answer.warnings ?? [],
  };
}

/** Asks the runners of one discovery. */
export class Asker {
  #asked = 0;

  constructor(
    private readonly common: Pick<Question, 'root' | 'kind' | 'inspect'> & { runnerArgs: string[] },
  ) {}

  async claimsOf(leads: readonly Lead[]): Promise<Claim[]> {
    const claims: Claim[][] = [];
    for (let at = 0; at < leads.length; at += availableParallelism())
      claims.push(
        ...(await Promise.all(leads.slice(at, at + availableParallelism()).map((lead) => this.#ask(lead)))),
      );
    return claims.flat();
  }

  async #ask(lead: Lead): Promise<Claim[]> {
    const { runnerArgs, ...common } = this.common;
    const { place, sign, name, framework } = lead;
    const absolute = (file: string) => path.join(place.folder, file);
    const question: Question = {
      ...common,
      ...sign,
      args: [...sign.args, ...runnerArgs],
      files: place.files.map(absolute),
      candidates: place.files.filter(isTestFile).map(absolute),
    };
    const serial = this.#asked++;
    const answers = await ask(name, framework, question);
    return answers.map((answer, at) => claimOf(lead, question, answer, `${name} ${serial}.${at}`));
  }
}
