/** Reading the stack: which frames are users', and where in their source they are. */
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { RUNNER_FILE } from '../frameworks/traces.js';
import type { Frame } from '../model/outcome.js';
import { originalPosition } from './loader/source-maps.js';

const OUR_FOLDER = path.dirname(fileURLToPath(import.meta.url)) + path.sep;
const RealError = Error;
const pathsOfUrls = new Map<string, string>();

/** A stack names ES modules by URL. */
export function pathOf(location: string): string {
  if (!location.startsWith('file:')) return location;
  let file = pathsOfUrls.get(location);
  if (file === undefined) {
    file = URL.canParse(location) ? fileURLToPath(location) : location;
    pathsOfUrls.set(location, file);
  }
  return file;
}

export function isUsersFile(file: string): boolean {
  return path.isAbsolute(file) && !file.startsWith(OUR_FOLDER) && !RUNNER_FILE.test(file);
}

/** The innermost `limit` calls below the latest call of `above`. */
export function callSites(
  limit: number,
  above: (...args: never[]) => unknown = callSites,
): NodeJS.CallSite[] {
  const { prepareStackTrace, stackTraceLimit } = RealError;
  RealError.prepareStackTrace = (_error, sites) => sites;
  RealError.stackTraceLimit = limit;
  const holder = { stack: [] as NodeJS.CallSite[] };
  RealError.captureStackTrace(holder, above);
  const sites = holder.stack;
  RealError.prepareStackTrace = prepareStackTrace;
  RealError.stackTraceLimit = stackTraceLimit;
  return Array.isArray(sites) ? sites : [];
}

export function fileOf(site: NodeJS.CallSite): string {
  return pathOf(site.getFileName() ?? '');
}

export function frameOf(site: NodeJS.CallSite): Frame {
  const file = fileOf(site);
  const name = site.getFunctionName();
  return {
    ...(name && { name }),
    file,
    ...originalPosition(file, site.getLineNumber() ?? 1, site.getColumnNumber() ?? 1),
  };
}

/** Users' frames on the current stack. Of a deep one both ends are kept: the outer end is the test. */
export function stuckFrames(): Frame[] {
  const sites = callSites(20_000).filter((site) => isUsersFile(fileOf(site)));
  return (sites.length > 40 ? [...sites.slice(0, 30), ...sites.slice(-10)] : sites).map(frameOf);
}
