/** Leads from positions in compiled code back to the source: in stacks, and for coverage. */
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import type { TraceMap } from '@jridgewell/trace-mapping';

export interface Position {
  line: number;
  column: number;
}

/** The `mappings` of each step of a compilation, the last step first. */
export type Mappings = () => string[];

const compiled = new Map<string, { mappings: Mappings; maps?: TraceMap[] }>();
let tracing: typeof import('@jridgewell/trace-mapping') | undefined;
let formatsStacks = false;

const mapOf = (mappings: string, source = '') => ({
  version: 3 as const,
  sources: [source],
  names: [],
  mappings,
});

export function registerMappings(file: string, mappings: Mappings): void {
  compiled.set(file, { mappings });
  if (formatsStacks) return;
  formatsStacks = true;
  const format = Error.prepareStackTrace ?? plainStack;
  Error.prepareStackTrace = (error, sites) => format(error, sites.map(originalSite));
}

/** Both positions count from 1. A file that we did not compile keeps its own. */
export function originalPosition(file: string, line: number, column: number): Position {
  const entry = compiled.get(file);
  if (!entry) return { line, column };
  tracing ??= createRequire(import.meta.url)('@jridgewell/trace-mapping');
  const { TraceMap, traceSegment, decodedMappings } = tracing as NonNullable<typeof tracing>;
  entry.maps ??= entry.mappings().map((mappings) => new TraceMap(mapOf(mappings)));
  let [row, offset] = [line - 1, column - 1];
  for (const map of entry.maps) {
    // Code that the compiler added counts as part of what it was added to.
    const segment =
      traceSegment(map, row, offset) ??
      decodedMappings(map)[row]?.[0] ??
      decodedMappings(map)
        .findLast((segments, index) => index < row && segments.length > 0)
        ?.at(-1);
    [row, offset] = [segment?.[2] ?? 0, segment?.[3] ?? 0];
  }
  return { line: row + 1, column: offset + 1 };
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

/** The comment through which Node hands a module's source map to a coverage tool. */
export function sourceMapComment(file: string, source: string, mappings: Mappings): string {
  const remapping: typeof import('@jridgewell/remapping').default = createRequire(import.meta.url)(
    '@jridgewell/remapping',
  );
  const steps = mappings().map((step) => mapOf(step, pathToFileURL(file).href));
  const map = { ...remapping(steps, () => null), sourcesContent: [source] };
  const encoded = Buffer.from(JSON.stringify(map)).toString('base64');
  return `\n//# sourceMappingURL=data:application/json;base64,${encoded}`;
}

/** Makes a place in a user's file the whole stack of an error that was raised on its behalf. */
export function blame<E extends Error>(error: E, file: string, { line, column }: Position): E {
  error.stack = `${error.name}: ${error.message}\n    at ${file}:${line}:${column}`;
  return error;
}
