/** Finds the tests that a project keeps for another script than `test`, such as those of its built package. */
import path from 'node:path';
import { relativePath } from '../support/files.js';
import { manifestOf } from '../support/manifest.js';
import type { Question } from './framework.js';

/** The words that follow `program` in any script. */
function argumentsOf(program: string, scripts: readonly string[]): string[] {
  return scripts
    .flatMap((script) => script.split(/&&|\|\||;/))
    .map((line) => line.split(/[\s'"]+/))
    .flatMap((words) => {
      const at = words.findIndex((word) => path.basename(word).replace(/^_|\.js$/g, '') === program);
      return at < 0 ? [] : words.slice(at + 1);
    });
}

/**
 * The candidates that some script gives to `program`, by their name, a folder, or the folder of a pattern.
 * Also those in a folder of Karma's config, which are for a browser.
 */
export function namedByOtherScripts({ folder, candidates, evidence }: Question, program: string): string[] {
  if (evidence !== 'script') return [];
  const scripts = Object.values(Object(manifestOf(folder).scripts)).map(String);
  const browserFolders = argumentsOf('karma', scripts).map((word) => path.posix.dirname(word));
  const places = [...argumentsOf(program, scripts), ...browserFolders]
    .map((word) => word.replace(/^\.\/|\/?[^/]*[*?{[].*$|\/$/g, ''))
    .filter(Boolean);
  return candidates.filter((file) =>
    places.some((place) => `${relativePath(folder, file)}/`.startsWith(`${place}/`)),
  );
}
