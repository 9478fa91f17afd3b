/** Chooses, of the JavaScript that is only tried, what a stated result needs. Nothing else runs. */
import type { Example } from './docstring.js';
import { shares, type Usage, usageOf } from './usage.js';
import { statesResult } from './verdict.js';

/** The examples of one section. One that states no result is cut into statements only on demand. */
export type Block = Example[] | { text: string; statements(): Example[] };

const isBuiltIn = (name: string) => name in globalThis;

/** Before a result in the same block, only what cannot bear on it is left out. */
function bearsOnResult({ reads, writes, changes, awaits }: Usage, needed: Set<string>): boolean {
  if (shares(writes, needed) || (shares(changes, needed) && !changes.has('console'))) return true;
  if (writes.size > 0) return !awaits && (shares(reads, needed) || ![...changes].every(isBuiltIn));
  return !changes.has('console') && ![...reads].every(isBuiltIn);
}

/** In a block that runs for its declarations: what makes or changes them, or sets up their module. */
function prepares({ reads, writes, changes, commands }: Usage, needed: Set<string>, siblings: Set<string>) {
  if (shares(writes, needed)) return true;
  if (writes.size > 0 || changes.has('console')) return false;
  if (changes.size > 0) return shares(changes, needed);
  return shares(commands, siblings) || (![...commands].every(isBuiltIn) && shares(reads, needed));
}

function keptOf(statements: Example[], needed: Set<string>): Example[] {
  const declaring = statements
    .filter(({ tentative }) => tentative)
    .map(usageOf)
    .filter(({ writes }) => shares(writes, needed));
  const siblings = new Set(declaring.flatMap(({ writes }) => [...writes]));
  const kept: Example[] = [];
  let isBeforeResult = false;
  for (const example of statements.toReversed()) {
    const isWanted =
      !example.tentative || example.style === 'prompt' || example.inner || statesResult(example);
    isBeforeResult ||= !!isWanted;
    if (example.language !== 'js') {
      kept.push(example);
      continue;
    }
    const usage = usageOf(example);
    const isNeeded = isBeforeResult
      ? bearsOnResult(usage, needed)
      : declaring.length > 0 && prepares(usage, needed, siblings);
    if (!isWanted && !isNeeded) continue;
    kept.push(example);
    for (const name of usage.makes) needed.delete(name);
    for (const name of usage.writes) if (!usage.makes.has(name)) needed.add(name);
    for (const name of usage.reads) if (!isBuiltIn(name) || /^[A-Z]/.test(name)) needed.add(name);
  }
  return kept.reverse();
}

/** The examples that run of each block. */
export function chooseNeeded(blocks: Block[]): Example[][] {
  const isSettled = (block: Block) => Array.isArray(block) && !block[0]?.tentative;
  const firstOpen = blocks.findIndex((block) => !isSettled(block));
  const needed = new Set<string>();
  const chosen = blocks.toReversed().map((block, fromEnd) => {
    if (!Array.isArray(block)) {
      const isOfUse = shares(new Set(block.text.match(/[\p{L}$_][\p{L}\d$_]*/gu)), needed);
      return isOfUse ? keptOf(block.statements(), needed) : [];
    }
    return firstOpen < 0 || blocks.length - 1 - fromEnd < firstOpen ? block : keptOf(block, needed);
  });
  return chosen.reverse();
}
