/** Leads from positions in compiled code back to the source: in stacks, and for coverage. */
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import type { SourceMapSegment, TraceMap } from '@jridgewell/trace-mapping';
import { plainJson } from '../../support/plain-json.js';
import { columnAfter, columnBefore, type Shift } from './edits.js';

export interface Position {
  line: number;
  column: number;
}

/** How a compiled file differs from its source. */
export interface Positions {
  /** Our own edits. */
  shifts: Shift[];
  /** Of the source map from the step before them, which removes types. */
  mappings?: string | undefined;
}

interface Decoded {
  shiftsByLine: Map<number, Shift[]>;
  map: TraceMap | undefined;
}

const compiled = new Map<string, { positions: () => Positions; decoded?: Decoded }>();
let library: typeof import('@jridgewell/trace-mapping') | undefined;
let formatsStacks = false;
let foreignMappingsOf: ((file: string) => string | undefined) | undefined;
const foreignMaps = new Map<string, TraceMap>();

function tracing(): NonNullable<typeof library> {
  library ??= createRequire(import.meta.url)('@jridgewell/trace-mapping');
  return library as NonNullable<typeof library>;
}

const mapOf = <M>(mappings: M, source = '') => ({
  version: 3 as const,
  sources: [source],
  names: [],
  mappings,
});

function decode({ shifts, mappings }: Positions): Decoded {
  const shiftsByLine = new Map<number, Shift[]>();
  for (const shift of shifts) {
    if (!shiftsByLine.get(shift[0])?.push(shift)) shiftsByLine.set(shift[0], [shift]);
  }
  return {
    shiftsByLine,
    map: mappings === undefined ? undefined : new (tracing().TraceMap)(mapOf(mappings)),
  };
}

export function registerPositions(file: string, positions: () => Positions): void {
  compiled.set(file, { positions });
  if (formatsStacks) return;
  formatsStacks = true;
  const format = Error.prepareStackTrace ?? plainStack;
  Error.prepareStackTrace = (error, sites) => format(error, sites.map(originalSite));
}

/** For files that a hosted runner compiles. It formats stacks by itself. */
export function useForeignMaps(mappingsOf: (file: string) => string | undefined): void {
  foreignMappingsOf = mappingsOf;
}

function foreignMapOf(file: string): TraceMap | undefined {
  const mappings = foreignMaps.has(file) ? undefined : foreignMappingsOf?.(file);
  if (mappings !== undefined) foreignMaps.set(file, new (tracing().TraceMap)(mapOf(mappings)));
  return foreignMaps.get(file);
}

/** Both positions count from 1. A file that was not compiled keeps its own. */
export function originalPosition(file: string, line: number, column: number): Position {
  const entry = compiled.get(file);
  if (!entry) return trace(foreignMapOf(file), line - 1, column - 1);
  entry.decoded ??= decode(entry.positions());
  const { shiftsByLine, map } = entry.decoded;
  return trace(map, line - 1, columnBefore(shiftsByLine.get(line - 1) ?? [], column - 1));
}

function trace(map: TraceMap | undefined, row: number, offset: number): Position {
  if (!map) return { line: row + 1, column: offset + 1 };
  const { traceSegment, decodedMappings } = tracing();
  // Code that the compiler added counts as part of what it was added to.
  const segment =
    traceSegment(map, row, offset) ??
    decodedMappings(map)[row]?.[0] ??
    decodedMappings(map)
      .findLast((segments, index) => index < row && segments.length > 0)
      ?.at(-1);
  return { line: (segment?.[2] ?? 0) + 1, column: (segment?.[3] ?? 0) + 1 };
}

function plainStack(error: Error, sites: NodeJS.CallSite[]): string {
  return [Error.prototype.toString.call(error), ...sites].join('\n    at ');
}

function originalSite(site: NodeJS.CallSite): NodeJS.CallSite {
  const [file, line, column] = [site.getFileName(), site.getLineNumber(), site.getColumnNumber()];
  if (!file || !line || !column || !compiled.has(file)) return site;
  const original = originalPosition(file, line, column);
  const corrected: Record<PropertyKey, unknown> = {
    getLineNumber: () => original.line,
    getColumnNumber: () => original.column,
    toString: () => String(site).replace(`:${line}:${column}`, `:${original.line}:${original.column}`),
  };
  // A call site's methods work only on the site itself.
  return new Proxy(site, { get: (_, key) => corrected[key] ?? Reflect.get(site, key)?.bind?.(site) });
}

/** The map of a text onto itself, with a segment for each word and sign. */
function identityOf(source: string): SourceMapSegment[][] {
  return source
    .split(/\r\n?|\n/)
    .map((text, row) => Array.from(text.matchAll(/\w+|\S/g), ({ index }) => [index, 0, row, index]));
}

/** The comment through which Node hands a module's source map to a coverage tool. */
export function sourceMapComment(file: string, source: string, positions: Positions): string {
  const { TraceMap, decodedMappings, encodedMappings } = tracing();
  const { shiftsByLine, map: before } = decode(positions);
  const rows = (before ? decodedMappings(before) : identityOf(source)).map((segments, row) =>
    segments.map((one) => one.with(0, columnAfter(shiftsByLine.get(row) ?? [], one[0])) as SourceMapSegment),
  );
  const mappings = encodedMappings(new TraceMap(mapOf(rows)));
  const map = { ...mapOf(mappings, pathToFileURL(file).href), sourcesContent: [source] };
  const encoded = Buffer.from(plainJson(map)).toString('base64');
  // In two pieces, or source-map-support would take this line for the map of our own bundle.
  return ['\n//#', `sourceMappingURL=data:application/json;base64,${encoded}`].join(' ');
}

/** Makes a place in a user's file the whole stack of an error that was raised on its behalf. */
export function blame<E extends Error>(error: E, file: string, { line, column }: Position): E {
  error.stack = `${error.name}: ${error.message}\n    at ${file}:${line}:${column}`;
  return error;
}
