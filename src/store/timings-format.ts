/** The text of a timings file: sorted, rounded and one test a line, so that it is fit to commit. */
import type { RunKind } from '../model/results.js';
import { isRecord } from './shape.js';

/** A slow test that has never run has no times. */
export interface TestTiming {
  wallMs?: number;
  cpuMs?: number;
  slow?: boolean;
  /** The same number on the rows of a table that a split must keep together. */
  table?: number | undefined;
}

export interface FileTiming {
  loadMs: number;
  /** By id without the file. */
  tests: Map<string, TestTiming>;
}

export interface Timings {
  files: Map<string, FileTiming>;
}

/** Each command has a section of its own, so that both can be pointed at one file. */
export type TimingsFile = Partial<Record<RunKind, Timings>>;

export const TIMINGS_VERSION = 1;
export const SECTION_OF = { test: 'tests', doctest: 'doctests' } as const;
export const KINDS = ['test', 'doctest'] as const;

/** The upper limit, some thirty years, keeps every sum finite. */
const isTime = (value: unknown): value is number => typeof value === 'number' && value >= 0 && value < 1e12;

function isTestTiming(value: unknown): value is TestTiming {
  if (!isRecord(value)) return false;
  const { wallMs, cpuMs = 0, slow = false, table = 0 } = value;
  return (
    (isTime(wallMs) || (slow === true && wallMs === undefined)) &&
    isTime(cpuMs) &&
    typeof slow === 'boolean' &&
    typeof table === 'number'
  );
}

/** Whether the data claims to be timings that this release knows, sound or not. */
export function looksLikeTimings(data: unknown): data is Record<string, unknown> {
  return (
    isRecord(data) &&
    data.version === TIMINGS_VERSION &&
    KINDS.some((kind) => isRecord(data[SECTION_OF[kind]]))
  );
}

/** Calls `refuse` with the first thing that is wrong. */
export function parseTimings(data: Record<string, unknown>, refuse: (cause: string) => never): TimingsFile {
  const parsed: TimingsFile = {};
  for (const kind of KINDS) {
    const section = data[SECTION_OF[kind]];
    if (section === undefined) continue;
    if (!isRecord(section)) refuse(`"${SECTION_OF[kind]}" is not an object`);
    const files = new Map<string, FileTiming>();
    for (const [file, entry] of Object.entries(section)) {
      if (!isRecord(entry) || !isTime(entry.loadMs) || !isRecord(entry.tests)) {
        refuse(`the entry of ${JSON.stringify(file)} needs a loadMs and its tests`);
      }
      const tests = new Map<string, TestTiming>();
      for (const name of Object.keys(entry.tests)) {
        const test = entry.tests[name];
        if (!isTestTiming(test)) refuse(`${JSON.stringify(`${file}::${name}`)} has no valid time`);
        tests.set(name, test);
      }
      files.set(file, { loadMs: entry.loadMs, tests });
    }
    parsed[kind] = { files };
  }
  return parsed;
}

/** Three significant digits, and none finer than 10 microseconds. */
const rounded = (ms: number): number => Number((Math.round(Math.max(ms, 0) * 100) / 100).toPrecision(3));

function block<T>(entries: Map<string, T>, indent: string, format: (value: T) => string): string {
  if (entries.size === 0) return '{}';
  const lines = [...entries.keys()]
    .sort()
    .map((key) => `${indent}  ${JSON.stringify(key)}: ${format(entries.get(key) as T)}`);
  return `{\n${lines.join(',\n')}\n${indent}}`;
}

function formatTest({ wallMs, cpuMs = 0, slow, table }: TestTiming): string {
  const fields = wallMs === undefined ? [] : [`"wallMs": ${rounded(wallMs)}`, `"cpuMs": ${rounded(cpuMs)}`];
  if (slow) fields.push('"slow": true');
  if (table !== undefined) fields.push(`"table": ${table}`);
  return `{ ${fields.join(', ')} }`;
}

function formatFile({ loadMs, tests }: FileTiming): string {
  return `{\n      "loadMs": ${rounded(loadMs)},\n      "tests": ${block(tests, '      ', formatTest)}\n    }`;
}

export function formatTimings(content: TimingsFile): string {
  const fields = [`"version": ${TIMINGS_VERSION}`];
  for (const kind of KINDS) {
    const timings = content[kind];
    if (timings) fields.push(`"${SECTION_OF[kind]}": ${block(timings.files, '  ', formatFile)}`);
  }
  return `{\n  ${fields.join(',\n  ')}\n}\n`;
}
