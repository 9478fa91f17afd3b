import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { frameReader, framesOf } from '../../src/model/stdout-framing.ts';

const MARKER = '12:marker';
const noise = fc.string({
  unit: fc.constantFrom('a', '\0', '\n', '\x0012:mar', 'é', '𝑥', '[{"type":"done"}]'),
});
const text = fc.string({ unit: 'binary', maxLength: 1500, size: 'max' });

it('messages and output arrive whole and in order, however the stream is cut', () => {
  const property = fc.property(
    fc.array(fc.tuple(noise, text), { maxLength: 5 }),
    fc.integer({ min: 1, max: 200 }),
    (pairs, chunkSize) => {
      const frames = (message) => framesOf(MARKER, JSON.stringify([{ type: 'notice', message }])).join('');
      const bytes = Buffer.from(pairs.map(([printed, message]) => printed + frames(message)).join(''));
      const received = [];
      let printed = '';
      const read = frameReader(MARKER, (note) => {
        if (note.type === 'output') printed += note.text;
        else {
          received.push([printed, note.message]);
          printed = '';
        }
      });
      for (let at = 0; at < bytes.length; at += chunkSize) read(bytes.subarray(at, at + chunkSize));
      assert.deepEqual(received, pairs);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 200 });
});
