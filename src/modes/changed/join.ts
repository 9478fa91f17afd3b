/** The merge of a split joins the records that its parts carry in their reports, and stores the whole. */
import type { Fact } from '../../model/executed.js';
import type { Options } from '../../options/table.js';
import { readWhole } from '../../report/whole.js';
import {
  type ChangeRecord,
  decodeChangeRecord,
  emptyRecord,
  type PassedFile,
  writeChangeRecord,
} from '../../store/change-record.js';
import { ABSENT, UNSURE } from './disk.js';
import { UNTRACKED } from './stale.js';

interface Part {
  record: ChangeRecord;
  ran: ReadonlySet<string>;
}

/** `mayLack` says for which keys a part without one has simply not looked. */
function agreed(maps: ReadonlyMap<string, string>[], mayLack: (key: string) => boolean): Map<string, string> {
  const keys = new Set(maps.flatMap((map) => [...map.keys()]));
  return new Map(
    Array.from(keys, (key) => {
      const [first, ...others] = new Set(maps.flatMap((map) => map.get(key) ?? (mayLack(key) ? [] : ABSENT)));
      return [key, others.length === 0 && first ? first : UNSURE];
    }),
  );
}

function joined(parts: Part[]): ChangeRecord {
  const records = parts.map(({ record }) => record);
  const facts = [...new Set(records.flatMap((record) => record.facts))];
  const places = new Map(facts.map((fact, place) => [fact, place]));
  const files = new Map<string, PassedFile>();
  for (const file of new Set(records.flatMap((record) => [...record.files.keys()]))) {
    // A file that the split divides must have passed in each part that has some of it.
    const runners = parts.filter(({ ran }) => ran.has(file)).map(({ record }) => record);
    const judges = runners.length > 0 ? runners : records;
    const [conditions, ...others] = new Set(judges.map((record) => record.files.get(file)?.conditions));
    if (conditions === undefined || others.length > 0) continue;
    const depends = judges.flatMap(
      (record) =>
        record.files.get(file)?.depends.map((place) => places.get(record.facts[place] as Fact) as number) ??
        [],
    );
    files.set(file, { conditions, depends });
  }
  return {
    ...emptyRecord(),
    tree: agreed(
      records.map(({ tree }) => tree),
      (file) => file.startsWith(UNTRACKED),
    ),
    inputs: agreed(
      records.map(({ inputs }) => inputs),
      () => true,
    ),
    facts,
    files,
  };
}

/** It leaves the stored record alone unless every part ran to its end and brought one. */
export function joinRecords(options: Options): void {
  const reports = readWhole(options);
  const parts = reports.flatMap(({ record: text, stopped, files }) => {
    const record =
      typeof text === 'string' && !stopped ? decodeChangeRecord(Buffer.from(text, 'base64')) : 'missing';
    return typeof record === 'string' ? [] : { record, ran: new Set(files.map(({ file }) => file)) };
  });
  if (parts.length === reports.length)
    writeChangeRecord({ root: options.root, kind: reports[0].kind }, joined(parts));
}
