/** For `--verify`: a run of the project's own Jest, and its verdicts. */
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Suite } from '../../model/suite.js';
import type { PeerRequest, PeerRun, PeerTest } from '../framework.js';
import { idOf, type JestSettings, type ProjectConfig, projectsOf } from './settings.js';

/** Flags that would keep Jest from running every test once and ending, and ours that would collide. */
const DROPPED = /^(?:--(?:watch(?:All)?|bail|onlyChanged|coverage|collectCoverage)(?:=.*)?|-[bo])$/;

export interface ReportedFile {
  config: Pick<ProjectConfig, 'id' | 'name'>;
  testFilePath: string;
  testExecError: unknown;
  snapshot: { unchecked: number };
  testResults: {
    ancestorTitles: string[];
    title: string;
    status: string;
    failing?: boolean;
    duration?: number;
  }[];
}

function testsOf(settings: JestSettings, reported: ReportedFile): PeerTest[] {
  const { testFilePath: file, testResults, testExecError, snapshot, config } = reported;
  const projects = projectsOf(settings, file);
  const project = projects.length > 1 ? projects.filter((each) => idOf(each.config) === idOf(config)) : [];
  const tests = testResults.map(
    ({ ancestorTitles, title, status, failing, duration }): PeerTest => ({
      file,
      titles: [...project.map(({ label }) => label), ...ancestorTitles, title],
      verdict: status === 'failed' ? 'failed' : status === 'passed' && !failing ? 'passed' : 'skipped',
      durationMs: duration ?? undefined,
    }),
  );
  const obsolete =
    snapshot.unchecked > 0 &&
    settings.inUse &&
    settings.testRunner !== 'other' &&
    settings.globalConfig.updateSnapshot !== 'all';
  return testExecError || obsolete ? [...tests, { file, titles: [], verdict: 'failed' }] : tests;
}

export function peer(
  { settings, args, nodeArgs }: Suite<JestSettings>,
  { files, scratch }: PeerRequest,
): PeerRun[] {
  const report = path.join(scratch, 'jest.json');
  const reporter = fileURLToPath(new URL('jest-reporter.cjs', import.meta.url));
  const isKept = (word: string, at: number) =>
    !DROPPED.test(word) && !(/^(?:\d+|true|false)$/.test(word) && DROPPED.test(args[at - 1] ?? ''));
  // With files of our choice, Jest would take the script's patterns for paths too.
  const patterns = files ? (settings.globalConfig.nonFlagArgs as string[]) : [];
  return [
    {
      command: [
        process.execPath,
        ...nodeArgs,
        path.join(settings.home, 'bin/jest.js'),
        ...args.filter((word, at) => isKept(word, at) && !patterns.includes(word)),
        `--reporters=${reporter}`,
        '--bail=0',
        '--coverage=false',
        '--forceExit',
        ...(files ? ['--runTestsByPath', ...files] : []),
      ],
      env: { CAS_TEST_JEST_REPORT: report },
      read: () =>
        (JSON.parse(readFileSync(report, 'utf8')) as ReportedFile[])
          .filter(
            ({ testFilePath }) =>
              !settings.orphans.includes(testFilePath) || (files?.includes(testFilePath) ?? true),
          )
          .flatMap((file) => testsOf(settings, file)),
    },
  ];
}
