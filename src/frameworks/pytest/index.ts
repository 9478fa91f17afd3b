/** pytest. The Python engine starts it, so its answer is in what that engine has learnt. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import { readText, relativePath } from '../../support/files.js';
import { listed } from '../../support/listed.js';
import type { Answer, Framework, Question } from '../framework.js';
import { type PytestSettings, peer } from './peer.js';

/** The other side is findings.py. */
interface Findings {
  framework: string;
  version: string;
  config: string | null;
  files: string[];
  together: string[][];
  /** The file of a hook or fixture that can fail the session at its end. */
  judge: string | null;
  timeout: { limitMs: number | null } | null;
  addedArgs: string[];
  /** Set when the project's scripts also have Sphinx run the examples of its pages. */
  testsPagesOtherwise: boolean;
}

/** The files that pytest reads, with what each must hold to count. */
const CONFIGS = {
  'pytest.toml': '',
  '.pytest.toml': '',
  'pytest.ini': '',
  '.pytest.ini': '',
  'pyproject.toml': '[tool.pytest',
  'tox.ini': '[pytest]',
  'setup.cfg': '[tool:pytest]',
};
const PYTHON_TEST = /(?:^|\/)(?:test_[^/]*|[^/]*_test|conftest)\.py$/;

function holds(file: string, text: string): boolean {
  try {
    return existsSync(file) && readText(file).includes(text);
  } catch {
    return false; // Pytest says why it cannot be read.
  }
}

const isConfigured = (folder: string): boolean =>
  Object.entries(CONFIGS).some(([name, section]) => holds(path.join(folder, name), section));

function warningsOf({ root, kind }: Question, { judge }: Findings, leftOut: string[]): string[] {
  if (kind === 'test') {
    const reason = 'can fail the session at its end, so all files run in one worker';
    return judge ? [`${relativePath(root, judge)} ${reason}`] : [];
  }
  const missed = leftOut.filter((file) => holds(file, '>>> ')).map((file) => relativePath(root, file));
  return missed.length > 0
    ? [`not run, as pytest does not collect the examples in ${listed(missed)}; name a file to run it`]
    : [];
}

async function ask(question: Question): Promise<Answer<PytestSettings>[]> {
  const { kind, files, candidates, evidence } = question;
  const mayHaveExamples = (file: string) => file.endsWith('.py') && holds(file, '>>>');
  if (kind === 'doctest' && evidence !== 'config' && !files.some(mayHaveExamples)) return [];
  const findings = (await question.inspect()).findings as Findings;
  if (findings.framework !== 'pytest') return [];

  // In a project of two languages, text files may hold the examples of the other.
  const keepsPages = findings.testsPagesOtherwise || existsSync(path.join(question.root, 'package.json'));
  const isOurs = (file: string) =>
    file.endsWith('.py') || (/\.(?:md|rst|txt|ipynb)$/i.test(file) && !keepsPages);
  const collected = new Set(findings.files);
  const leftOut = (kind === 'test' ? candidates : files).filter(
    (file) => isOurs(file) && !collected.has(file),
  );
  return [
    {
      runner: `pytest ${findings.version}`,
      config: findings.config ?? undefined,
      files: findings.files,
      leftOut,
      together: findings.together,
      limitMs: findings.timeout?.limitMs ?? undefined,
      warnings: warningsOf(question, findings, leftOut),
      settings: { addedArgs: findings.addedArgs },
    },
  ];
}

export const framework: Framework<PytestSettings> = {
  language: 'python',
  kinds: ['test', 'doctest'],
  adopts: true,
  modes: ['hosted'],
  // A setup.py inside a package builds only that package.
  marksRoot: (folder) =>
    isConfigured(folder) ||
    (existsSync(path.join(folder, 'setup.py')) && !existsSync(path.join(folder, '__init__.py'))),
  detect({ folder, files }) {
    const usage = { folder, args: [], env: {}, nodeArgs: [] };
    if (isConfigured(folder)) return [{ ...usage, evidence: 'config' }];
    const has = (name: RegExp) => files.some((file) => name.test(file));
    // A JavaScript project may hold a Python script, and must not need Python for it.
    const isPython = has(PYTHON_TEST) || (has(/\.py$/) && !has(/\.[cm]?[jt]s$/));
    return isPython ? [{ ...usage, evidence: 'package' }] : [];
  },
  ask,
  peer,
};
