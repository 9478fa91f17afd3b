/** Jasmine, from version 2 on, and jasmine-node: the project's own copy runs the specs, inside our worker. */
import type { Framework, Place } from '../framework.js';
import { installed, type Marks, signsOf } from '../signs.js';
import { askJasmine, DEFAULT_CONFIGS } from './ask.js';
import { jasminePeer } from './peer.js';
import type { JasmineSettings } from './settings.js';

function signsIfInstalled(place: Place, name: string, more: Partial<Marks> = {}) {
  return installed(name, place.folder) ? signsOf(place, { programs: [name], packages: [name], ...more }) : [];
}

export const framework: Framework<JasmineSettings> = {
  language: 'js',
  modules: ['jasmine', 'jasmine-node'],
  adopts: true,
  detect(place) {
    const signs = [
      ...signsIfInstalled(place, 'jasmine', { configs: DEFAULT_CONFIGS }),
      ...signsIfInstalled(place, 'jasmine-node'),
    ];
    const called = signs.filter(({ evidence }) => evidence === 'script');
    return called.length > 0 ? called : signs.slice(0, 1);
  },
  ask: askJasmine,
  modes: ['builtin', 'hosted'],
  modeOf: ({ settings }) => (settings.compiles ? 'hosted' : 'builtin'),
  peer: jasminePeer,
};
