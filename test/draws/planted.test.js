// A planted fault fails the run, is named, and loses no result. bench/draws.js tries thousands more.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { findPytest } from '../python/helpers.js';
import { drawOf } from './draw.js';
import { FAULTS } from './faults.js';
import { FRAMEWORKS } from './frameworks.js';
import { tryDraw } from './trial.js';

const python = findPytest();
const isQuickToStart = (framework) => !['jest', 'vitest', 'ava'].includes(framework);
const commandsOf = ({ parts, history }) => (parts + 1) * (history === 'nothing' ? 1 : 2);

/** The first draw from this seed on that costs little. */
function cheapDraw(from, only) {
  for (let seed = from; ; seed++) {
    const draw = drawOf(seed, only);
    if (isQuickToStart(draw.framework) && commandsOf(draw) <= 3) return draw;
    if (only.framework && commandsOf(draw) === 1 && !FAULTS[draw.fault].hangs) return draw;
  }
}

const draws = [
  ...Object.keys(FRAMEWORKS).map((framework) => ({ framework })),
  ...Object.keys(FAULTS).map((fault) => ({ fault })),
].map((only, at) => cheapDraw(100 * at, only));

describe('a planted fault, in every framework and of every kind', { concurrency: 2 }, () => {
  for (const draw of draws) {
    const skip = FRAMEWORKS[draw.framework].language === 'python' && !python && 'pytest is not installed';
    it(`${draw.fault} in ${draw.framework}`, { skip }, async () => {
      const found = await tryDraw(draw, { python });
      assert.ok(!found, `${found?.breach} in ${JSON.stringify(draw)}\n${found?.log}`);
    });
  }
});
