/** What `--changed` remembers: the state of the project, and what each file that passed in it depends on. */
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import type { Fact } from '../model/executed.js';
import type { RunInfo } from '../model/results.js';
import { cacheDirOf, writeCacheFile } from '../support/files.js';

/** A file's digest, with its size and times. While those stay the same, it need not be read. */
export type Stamped = [digest: string, stamp: string];

export interface PassedFile {
  /** A digest of the options, the runner's settings and the interpreter. */
  conditions: string;
  /** Places in `facts`. */
  depends: number[];
}

/** Paths are relative to the root, with forward slashes. */
export interface ChangeRecord {
  /** The project's files, read by a test or not. */
  tree: Map<string, string>;
  /** The digest of what each fact is about, by the fact's kind and subject. Every fact holds for these. */
  inputs: Map<string, string>;
  facts: Fact[];
  files: Map<string, PassedFile>;
  stamps: Map<string, Stamped>;
  /** What the tests of the latest run wrote. */
  written: string[];
}

type Project = Pick<RunInfo, 'root' | 'kind'>;

/** Raise it also when the same facts come to mean something else. */
const VERSION = 1;
const nameOf = ({ kind }: Project): string => `changed-${kind}s.json.gz`;

export const emptyRecord = (): ChangeRecord => ({
  tree: new Map(),
  inputs: new Map(),
  facts: [],
  files: new Map(),
  stamps: new Map(),
  written: [],
});

function placesIn(encoded: string): number[] {
  const places: number[] = [];
  Buffer.from(encoded, 'base64').forEach((byte, index) => {
    for (let bit = 0; byte >> bit; bit++) if ((byte >> bit) & 1) places.push(index * 8 + bit);
  });
  return places;
}

/** The checksum of gzip shows any damage. */
export function decodeChangeRecord(bytes: Buffer): ChangeRecord | 'damaged' | 'outdated' {
  try {
    const { version, tree, inputs, facts, files, stamps, written } = JSON.parse(gunzipSync(bytes).toString());
    if (version !== VERSION) return 'outdated';
    const passed = (files as [string, string, string][]).map(
      ([file, conditions, bits]): [string, PassedFile] => [file, { conditions, depends: placesIn(bits) }],
    );
    return {
      tree: new Map(tree),
      inputs: new Map(inputs),
      facts: [...facts],
      files: new Map(passed),
      stamps: new Map(stamps),
      written: [...written],
    };
  } catch {
    return 'damaged';
  }
}

/** Each file's facts are stored as one bit a fact. Facts that no file depends on are left out. */
export function encodeChangeRecord({ tree, inputs, facts, files, stamps, written }: ChangeRecord): Buffer {
  const kept: Fact[] = [];
  const newPlaces = new Int32Array(facts.length).fill(-1);
  const rows = Array.from(files, ([file, { conditions, depends }]) => {
    const bits = Buffer.alloc(Math.ceil(facts.length / 8));
    for (const old of depends) {
      if (newPlaces[old] === -1) newPlaces[old] = kept.push(facts[old] as Fact) - 1;
      const place = newPlaces[old] as number;
      bits[place >> 3] = (bits[place >> 3] as number) | (1 << (place & 7));
    }
    return [file, conditions, bits.toString('base64', 0, Math.ceil(kept.length / 8))];
  });
  const stored = {
    version: VERSION,
    tree: [...tree],
    inputs: [...inputs],
    facts: kept,
    files: rows,
    stamps: [...stamps],
    written,
  };
  return gzipSync(JSON.stringify(stored), { level: 1 });
}

/** The record, or why there is none to go by. */
export function readChangeRecord(project: Project): ChangeRecord | 'missing' | 'damaged' | 'outdated' {
  try {
    return decodeChangeRecord(readFileSync(path.join(cacheDirOf(project.root), nameOf(project))));
  } catch {
    return 'missing';
  }
}

export function writeChangeRecord(project: Project, record: ChangeRecord): void {
  writeCacheFile(cacheDirOf(project.root), nameOf(project), encodeChangeRecord(record));
}
