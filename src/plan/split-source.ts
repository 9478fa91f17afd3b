/** Turns the text of `--split` into `a/b`, asking the CI system's variables for `auto`. */
import { UsageError } from '../support/errors.js';
import { parseSplit } from './split-list.js';

type Env = Readonly<Record<string, string | undefined>>;

interface Source {
  system: string;
  index: string;
  total: string;
  /** The index of the first job, or the variable that holds it. */
  first: number | string;
  /** The variable that holds the distance between indices. */
  step?: string;
  /** The variable that holds the index of the last job. */
  last?: string;
}

// Slurm comes first, because an array that a CI job submits inherits that job's variables. GitLab
// comes last, because other systems' users set its two names by hand, counting from 0.
const SOURCES: readonly Source[] = [
  {
    system: 'Slurm',
    index: 'SLURM_ARRAY_TASK_ID',
    total: 'SLURM_ARRAY_TASK_COUNT',
    first: 'SLURM_ARRAY_TASK_MIN',
    step: 'SLURM_ARRAY_TASK_STEP',
    last: 'SLURM_ARRAY_TASK_MAX',
  },
  { system: 'CircleCI', index: 'CIRCLE_NODE_INDEX', total: 'CIRCLE_NODE_TOTAL', first: 0 },
  { system: 'Buildkite', index: 'BUILDKITE_PARALLEL_JOB', total: 'BUILDKITE_PARALLEL_JOB_COUNT', first: 0 },
  {
    system: 'Azure Pipelines',
    index: 'SYSTEM_JOBPOSITIONINPHASE',
    total: 'SYSTEM_TOTALJOBSINPHASE',
    first: 1,
  },
  { system: 'GitLab CI', index: 'CI_NODE_INDEX', total: 'CI_NODE_TOTAL', first: 1 },
];

/** Of GitHub, GitLab, CircleCI, Buildkite, Azure and Jenkins. */
const COMMITS = [
  'GITHUB_SHA',
  'CI_COMMIT_SHA',
  'CIRCLE_SHA1',
  'BUILDKITE_COMMIT',
  'BUILD_SOURCEVERSION',
  'GIT_COMMIT',
];

/** The commit that the CI system says it is testing. */
export function commitOf(env: Env): string | undefined {
  return COMMITS.map((name) => env[name]).find((value) => /^[\da-f]{40,64}$/.test(value ?? ''));
}

function splitFrom(source: Source, env: Env): string {
  const read = (name: string): number => {
    const value = env[name]?.trim();
    if (value && /^\d{1,15}$/.test(value)) return Number(value);
    const found = value ? `is ${JSON.stringify(value)}` : 'is not set';
    throw new UsageError(`--split auto: ${source.system}'s ${name} should be a whole number, but ${found}`, {
      hint: 'name the part yourself, as in --split 1/4',
    });
  };
  const [index, parts] = [read(source.index), read(source.total)];
  const first = typeof source.first === 'string' ? read(source.first) : source.first;
  const step = source.step && env[source.step] ? read(source.step) : 1;
  // Every job of an uneven array must refuse, or those that fit would pass for parts of a whole.
  if (source.last && env[source.last] && read(source.last) !== first + (parts - 1) * step) {
    throw new UsageError(
      `--split auto: ${source.system}'s ${parts} jobs from ${first} to ${read(source.last)} do not go in steps of ${step}`,
      {
        hint: `number the jobs evenly, as in --array=1-${parts}, or name the part yourself, as in --split 1/4`,
      },
    );
  }
  const part = (index - first) / step + 1;
  if (!Number.isInteger(part) || part < 1 || part > parts) {
    throw new UsageError(
      `--split auto: ${source.index}=${index} is not one of ${source.total}=${parts} jobs counted from ${first}`,
      { hint: 'number the jobs evenly, or name the part yourself, as in --split 1/4' },
    );
  }
  return `${part}/${parts}`;
}

export function resolveSplit(text: string, env: Env): string {
  if (text !== 'auto') {
    const { part, parts } = parseSplit(text);
    return `${part}/${parts}`;
  }
  const source = SOURCES.find(({ index }) => env[index]);
  if (source) return splitFrom(source, env);
  // In a job that is not parallel, GitLab sets the total and no index.
  if (env.CI_NODE_TOTAL === '1') return '1/1';
  throw new UsageError(
    `--split auto found no parallel job: none of ${SOURCES.map(({ index }) => index).join(', ')} is set`,
    { hint: 'elsewhere, GitHub Actions included, name the part yourself, as in --split 1/4' },
  );
}
