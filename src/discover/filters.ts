/** Path filters: which files, and which tests in them, the command line asks for. */
import { existsSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { relativePath } from '../support/files.js';

export interface Filter {
  /** As the user wrote it. */
  text: string;
  /** The part that matches paths, with forward slashes. */
  pattern: string;
  /** What follows `::`. */
  name?: string;
  /** The root-relative path of the file or folder that the filter names, if there is one. */
  existing?: string;
  /** Set for `./x`, `../x` and absolute paths, which match only what is at that place. */
  anchored: boolean;
}

export function globToRegExp(glob: string): RegExp {
  const source = glob.replace(
    /\[(!?)([^\]]+)\]|[^\w]/g,
    (token, negated: string, members: string | undefined) => {
      if (members !== undefined) return `[${negated && '^'}${members.replace(/[\\^]/g, '\\$&')}]`;
      return token === '*' ? '.*' : token === '?' ? '.' : `\\${token}`;
    },
  );
  try {
    return new RegExp(`^${source}$`);
  } catch {
    return /$^/; // A range such as [z-a] matches nothing.
  }
}

const forwardSlashes = (text: string) => text.replaceAll('\\', '/').normalize();

/** Whether the root-relative `file`, with a leading slash, contains `filter`, or its base name matches it as a glob. */
export function matchesFilter(file: string, filter: string): boolean {
  const pattern = forwardSlashes(filter);
  const normal = file.normalize();
  return (
    `/${normal}`.includes(pattern) ||
    (/[*?[]/.test(pattern) && globToRegExp(pattern).test(path.posix.basename(normal)))
  );
}

export function parseFilter(text: string, root: string): Filter {
  const cut = text.indexOf('::');
  const pattern = forwardSlashes(cut < 0 ? text : text.slice(0, cut));
  const places = [path.resolve(pattern), path.resolve(root, pattern)].filter(
    (place) => pattern && existsSync(place),
  );
  // The root is a real path, so a place that is reached through a link may be inside it only as one too.
  const inside = places
    .flatMap((place) => [place, realpathSync.native(place)])
    .map((place) => relativePath(root, place))
    .find((place) => !/^\.\.(\/|$)/.test(place) && !path.isAbsolute(place));
  const anchored = inside !== undefined && (/^\.\.?(\/|$)/.test(pattern) || path.isAbsolute(pattern));
  return {
    text,
    pattern,
    anchored,
    ...(cut >= 0 && { name: text.slice(cut + 2) }),
    ...(inside !== undefined && { existing: inside }),
  };
}

export function keepsFile(filter: Filter, file: string): boolean {
  if (file === filter.existing) return true;
  if (filter.anchored) return filter.existing === '' || file.startsWith(`${filter.existing}/`);
  return matchesFilter(file, filter.pattern);
}

/** Whether the filter names this very file, which is what it takes to run a blacklisted one. */
export function namesFile(filter: Filter, file: string): boolean {
  return file === filter.existing || `/${file}`.endsWith(`/${filter.pattern.replace(/^\//, '')}`);
}

/** Whether `wanted`, the part after `::`, picks this test: itself, its suite, or all its rows. */
export function picksName(wanted: string, name: string): boolean {
  return name === wanted || name.startsWith(`${wanted}::`) || name.startsWith(`${wanted}[`);
}
