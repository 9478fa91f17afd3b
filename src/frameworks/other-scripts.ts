/** Finds the tests that a project keeps for another script than `test`, such as those of its built package. */
import path from 'node:path';
import { relativePath } from '../support/files.js';
import type { Question } from './framework.js';
import { manifestOf } from './imitation/worker/declared.js';

/** The candidates that some script gives to `program`, by their name, a folder, or the folder of a pattern. */
export function namedByOtherScripts({ folder, candidates, evidence }: Question, program: string): string[] {
  if (evidence !== 'script') return [];
  const places = Object.values(manifestOf(folder).scripts ?? {})
    .flatMap((script) => String(script).split(/&&|\|\||;/))
    .map((line) => line.split(/[\s'"]+/))
    .flatMap((words) => {
      const at = words.findIndex((word) => path.basename(word).replace(/^_|\.js$/g, '') === program);
      return at < 0 ? [] : words.slice(at + 1);
    })
    .map((word) => word.replace(/^\.\/|\/?[^/]*[*?{[].*$|\/$/g, ''))
    .filter(Boolean);
  return candidates.filter((file) =>
    places.some((place) => `${relativePath(folder, file)}/`.startsWith(`${place}/`)),
  );
}
