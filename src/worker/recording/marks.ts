/** Puts calls of a `Marker` into a module's text: at the entry of each function, and around its stores. */
import type { ParseResult } from 'oxc-parser';
import type { Edits } from '../loader/edits.js';
import { PREFIX } from '../loader/module-syntax.js';
import type { AnyFunction } from '../loader/syntax.js';
import { cachesOf, usesMemoizer } from './stores.js';
import { type Unit, unitsOf } from './units.js';

/** What the recorder must know of a marked module. */
export interface Marks {
  /** The keys of its units, by the numbers that the calls give. */
  units: string[];
  /** The numbers of its async functions, and of the caches that whoever imports it may read. */
  async: number[];
  exposed: number[];
  usesMemoizer: boolean;
}

export const MARKER = `${PREFIX}mark`;
const [OPEN, CLOSE] = [`/*${PREFIX}<*/`, '/*>*/'];

/** A function's text as it was written. Code may send that to another thread, or compare it. */
export function withoutMarks(text: string): string {
  const [first = '', ...rest] = text.split(OPEN);
  return first + rest.map((part) => part.slice(part.indexOf(CLOSE) + CLOSE.length)).join('');
}

/** The numbers of the units whose marks are in a function's text, with the id of their module. */
export function markedUnitsIn(text: string): { module: string; units: number[] } | undefined {
  const entries = [...text.matchAll(/__cas_mark\.(?:enter|open)\((\d+)\/\*(\w+)\*\/\)/g)];
  return entries[0] && { module: entries[0][2] as string, units: entries.map(([, unit]) => Number(unit)) };
}

/** The digest of its top level tells a module from all that differ from it. */
export const moduleIdOf = ({ units }: Pick<Marks, 'units'>) => (units[0] as string).slice(-12);

interface Wrapping {
  start: number;
  end: number;
  before: string;
  after: string;
}

function entryOf({ body }: AnyFunction, statements: string): Wrapping {
  const { start, end } = body as NonNullable<typeof body>;
  if (body?.type !== 'BlockStatement') return { start, end, before: `{${statements}return(`, after: ')}' };
  const directive = body.body.findLast((statement) => 'directive' in statement && statement.directive);
  return { start: directive?.end ?? start + 1, end, before: `;${statements}`, after: '' };
}

export function mark(parsed: ParseResult, edits: Edits): Marks {
  const units = unitsOf(parsed);
  const caches = cachesOf(units, edits.source);
  const keys = units.map(({ key }) => key);
  const numbers = new Map(units.map((unit, index) => [unit, index]));
  const scoped = new Set<Unit>();
  const scopeOf = (unit: Unit | undefined) =>
    unit && scoped.add(unit) ? `${PREFIX}scope${numbers.get(unit)}` : 'void 0';
  const reads = new Map<Unit, string>();
  const stores = caches.flatMap(({ owner, readers, stores }, cache) => {
    for (const unit of readers)
      reads.set(unit, `${reads.get(unit) ?? ''}${MARKER}.read(${cache},${scopeOf(owner)});`);
    return stores.map(({ unit, node: { start, end }, isGiven }): Wrapping => {
      const call = isGiven
        ? `keepGiven(${cache},${scopeOf(owner)},`
        : `keep(${cache},${scopeOf(owner)},${scopeOf(unit)},`;
      return { start, end, before: `${MARKER}.${call}`, after: ')' };
    });
  });
  const entries = units.flatMap((unit, index) => {
    if (unit.node.type === 'Program') return [];
    const argument = `(${index}/*${moduleIdOf({ units: keys })}*/);`;
    const entry = scoped.has(unit)
      ? `const ${scopeOf(unit)}=${MARKER}.open${argument}`
      : `${MARKER}.enter${argument}`;
    return entryOf(unit.node, entry + (reads.get(unit) ?? ''));
  });
  // At one place, what ends does so from the inside out, and then what starts does so from the outside in.
  const outermostFirst = [...entries, ...stores].sort((a, b) => a.start - b.start || b.end - a.end);
  for (const { end, after } of outermostFirst.toReversed())
    if (after) edits.insert(end, OPEN + after + CLOSE);
  for (const { start, before } of outermostFirst) edits.insert(start, OPEN + before + CLOSE);
  return {
    units: keys,
    async: units.flatMap(({ node }, index) => ('async' in node && node.async ? index : [])),
    exposed: caches.flatMap(({ readers }, index) => (readers.has(units[0] as Unit) ? index : [])),
    usesMemoizer: usesMemoizer(parsed.program),
  };
}
