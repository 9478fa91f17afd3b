/** Mocha: the project's own copy declares and runs the tests, inside our worker. */
import type { Framework } from '../framework.js';
import { installed, signsOf } from '../signs.js';
import { askMocha } from './ask.js';
import { mochaPeer } from './peer.js';
import type { MochaSettings } from './settings.js';

const MARKS = {
  programs: ['mocha', '_mocha'],
  packages: ['mocha'],
  configs: [
    ...['cjs', 'js', 'mjs', 'yaml', 'yml', 'jsonc', 'json'].map((end) => `.mocharc.${end}`),
    'test/mocha.opts',
  ],
  manifestKey: 'mocha',
};

export const framework: Framework<MochaSettings> = {
  language: 'js',
  modules: ['mocha'],
  adopts: true,
  detect: (place) => (installed('mocha', place.folder) ? signsOf(place, MARKS) : []),
  ask: askMocha,
  modes: ['builtin', 'hosted'],
  modeOf: ({ settings }) => (settings.compiles ? 'hosted' : 'builtin'),
  peer: mochaPeer,
};
