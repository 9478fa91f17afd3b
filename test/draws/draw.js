// From a seed to a small suite with one planted fault, and a way to run it.
import seedrandom from 'seedrandom';
import { FAULTS } from './faults.js';
import { FRAMEWORKS, ROW_NAMES } from './frameworks.js';

const STEMS = ['gcd', 'roots', 'series'];
const TITLES = ['sum', 'product', 'zero', 'unit'];

/** Plain data, which says all that a reader needs to see what was tried. `only` may fix the framework or the fault. */
export function drawOf(seed, only = {}) {
  const random = seedrandom(`draw ${seed}`);
  const below = (count) => Math.floor(random() * count);
  const pick = (...items) => items[below(items.length)];
  const suits = (facts, fault) => fault[facts.language] && (!fault.needs || facts[fault.needs]);
  const frameworks = Object.entries(FRAMEWORKS).filter(
    ([, facts]) => !only.fault || suits(facts, FAULTS[only.fault]),
  );
  const drawn = pick(...frameworks.flatMap(([name, { weight }]) => Array(weight).fill(name)));
  const framework = only.framework ?? drawn;
  const facts = FRAMEWORKS[framework];
  const drawnFault = pick(...Object.keys(FAULTS).filter((name) => suits(facts, FAULTS[name])));
  const fault = only.fault ?? drawnFault;
  const files = STEMS.slice(below(3)).map((stem) => ({
    path: facts.pathOf(stem),
    names: TITLES.slice(below(3)).map((title) => `test_${stem}_${title}`),
  }));
  const { path, names } = pick(...files);
  const args = [
    ...pick(['-j', '1'], ['-j', '1'], ['-j', '2'], ['--isolate']),
    ...pick([], [], ['--random']),
    ...pick([], [], [], ['--retries', '1']),
    ...(facts.modes ? pick([], [], ['--js-mode', 'hosted']) : []),
    ...(FAULTS[fault].hangs ? ['--timeout', '0.5'] : []),
    ...(facts.args ?? []),
  ];
  return {
    seed,
    framework,
    fault,
    files,
    victim: { path, name: pick(...names), inLibrary: FAULTS[fault].place === 'test' && pick(true, false) },
    args,
    parts: FAULTS[fault].place === 'table' ? pick(0, 2, 2, 3) : pick(0, 0, 0, 2, 2, 3),
    divided: pick(true, true, false),
    // What happened in the folder before the run that is judged.
    history: fault === 'config' ? 'passed' : pick('nothing', 'nothing', 'nothing', 'failed', 'changed'),
  };
}

/** The names of the tests that a file of the draw declares once the fault is in. */
export function namesIn({ framework, fault, victim }, { path, names }) {
  const hasTable = FAULTS[fault].place === 'table' && path === victim.path;
  return hasTable ? [...names, ...(FRAMEWORKS[framework].rowNames ?? ROW_NAMES)] : names;
}

/** Timings by which the victim's file outweighs the rest, so that a split divides it. */
function timingsOf(draw) {
  const entries = draw.files.map((file) => {
    const wallMs = file.path === draw.victim.path ? 5000 : 10;
    return [
      file.path,
      { loadMs: 1, tests: Object.fromEntries(namesIn(draw, file).map((name) => [name, { wallMs }])) },
    ];
  });
  const section = FRAMEWORKS[draw.framework].command === 'cas-test' ? 'tests' : 'doctests';
  return {
    [`timing-data/${section}.json`]: JSON.stringify({ version: 1, [section]: Object.fromEntries(entries) }),
  };
}

/** The project's files, with or without the fault. Every test calls a function of its own in one library. */
export function sourcesOf(draw, planted) {
  const facts = FRAMEWORKS[draw.framework];
  const { victim } = draw;
  const { place, [facts.language]: statements } = planted ? FAULTS[draw.fault] : {};
  const stepOf = (name) => name.replace('test', 'step');
  const sources = draw.files.map(({ path, names }) => {
    const file = {
      names,
      hooks: {},
      bodies: Object.fromEntries(names.map((name) => [name, facts.call(stepOf(name))])),
    };
    if (path === victim.path) {
      if (place === 'test' && !victim.inLibrary) file.bodies[victim.name] = statements;
      file.drifts = FAULTS[draw.fault].drifts;
      if (place === 'load' || place === 'table') file[place] = statements;
      if (/^(before|after)/.test(place)) file.hooks[place] = statements;
    }
    return [path, facts.source(file)];
  });
  const steps = draw.files
    .flatMap(({ names }) => names)
    .map((name) => [stepOf(name), planted && victim.inLibrary && name === victim.name ? statements : '']);
  const manifest =
    facts.language === 'js'
      ? { 'package.json': JSON.stringify(facts.manifest ?? { type: 'module' }) }
      : { 'package.json': undefined, 'pyproject.toml': '' };
  return {
    ...manifest,
    ...facts.files,
    ...(place === 'config' && { 'cas-test.config.mjs': FAULTS.config.js }),
    ...(draw.parts > 0 && draw.divided && timingsOf(draw)),
    [facts.library]: facts.librarySource(steps),
    ...Object.fromEntries(sources),
  };
}
