/** Asks Mocha's own loader for the options and files. Runs in a child, in the project's folder. */
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { readText } from '../../support/files.js';
import { compiles, compilesByVariable, loadsAsNode, sortNodeFlags, stripsTypes } from '../compilers.js';
import type { Answer, Question } from '../framework.js';
import { namedByOtherScripts } from '../other-scripts.js';
import { manifestIn } from '../package-home.js';
import { installed } from '../signs.js';
import { loadMocha, partOf } from './api.js';
import type { MochaSettings } from './settings.js';

// biome-ignore lint/suspicious/noExplicitAny: parsed flags and config files, as Mocha leaves them
type Options = Record<string, any>;

interface Reading {
  /** By the long names of the flags, in camelCase. */
  options: Options;
  files: string[];
  /** The arguments that name files. */
  specs: string[];
  leftOut: string[];
  nodeArgs: string[];
  config: string | undefined;
}

const KEPT = [
  ...['ui', 'grep', 'fgrep', 'invert', 'retries', 'global', 'delay', 'exit', 'parallel'],
  ...['checkLeaks', 'asyncOnly', 'forbidOnly', 'forbidPending'],
];
const DEBUGGER_FLAG = /^--(inspect|debug)/;

const camelCase = (flag: string) => flag.replace(/-(\w)/g, (_, letter: string) => letter.toUpperCase());
const ifPresent = (file: string) => (existsSync(file) ? path.resolve(file) : undefined);

function valueOfFlag(args: string[], flag: string): string | undefined {
  const at = args.findLastIndex((word) => word === flag || word.startsWith(`${flag}=`));
  return at < 0 ? undefined : args[at]?.slice(flag.length + 1) || args[at + 1];
}

/** Mocha 6 and later. */
function readWithLoader(home: string, major: number, { args, candidates, folder }: Question): Reading {
  const require = createRequire(path.join(home, 'package.json'));
  const part = (name: string) => {
    const file = partOf(home, `cli/${name}`);
    return file && require(file);
  };
  // Without its default, a limit that comes back is one that the project set.
  delete require('./lib/mocharc.json').timeout;
  const flags: Options = part('options').loadOptions(args);
  const options = Object.fromEntries(Object.entries(flags).map(([flag, value]) => [camelCase(flag), value]));

  const collect = part('collect-files') ?? part('run-helpers').handleFiles;
  // Mocha ends the process when it finds nothing, so it is always given one file more.
  const spare = path.join(home, 'package.json');
  const filesOf = (spec: string[], file: string[]): string[] => {
    const { extension, recursive, sort, ignore = options.exclude ?? [] } = options;
    const found = collect({ extension, recursive, sort, ignore, spec, file: [spare, ...file] });
    return (found.files ?? found).slice(1);
  };
  const specs: string[] = flags._.map(String).filter((word: string) => word !== 'inspect');
  const relative = candidates.map((file) => path.relative(folder, file));
  const kept = new Set(options.ignore || options.exclude ? filesOf(relative, []) : candidates);

  const { isNodeFlag, unparseNodeFlags } = part('node-flags');
  const forNode = Object.entries(flags).filter(([flag]) => isNodeFlag(flag));
  const nodeArgs: string[] =
    options.nodeOption?.map((flag: string) => `--${flag}`) ??
    unparseNodeFlags(Object.fromEntries(forNode.map(([flag, value]) => [flag.replace(/^v8-/, ''), value])));
  const rcFile = args.includes('--no-config')
    ? undefined
    : (valueOfFlag(args, '--config') ?? part('config').findConfig());
  const inManifest = part('options').loadPkgRc({});
  return {
    options,
    specs,
    files: filesOf(specs.length > 0 ? specs : ['test'], options.file ?? []),
    leftOut: candidates.filter((file) => !kept.has(file)),
    nodeArgs: nodeArgs.filter((flag) => !DEBUGGER_FLAG.test(flag)),
    config:
      (rcFile && path.resolve(rcFile)) ??
      (major < 8 ? ifPresent(valueOfFlag(args, '--opts') ?? 'test/mocha.opts') : undefined) ??
      (Object.keys(inManifest ?? {}).length > 0 ? ifPresent('package.json') : undefined),
  };
}

/** Before version 6 the program is the loader. It is run up to where it would start on the files. */
function readFromProgram(home: string, { args }: Question): Reading {
  const require = createRequire(path.join(home, 'package.json'));
  const program = require('commander');
  const requires: string[] = [];
  for (const event of ['require', 'option:require']) program.on(event, (name: string) => requires.push(name));
  let files: string[] = [];
  let global: string[] = [];
  Object.assign(loadMocha(home).prototype, {
    run(this: { files: string[]; options: Options }) {
      files = this.files.map((file) => path.resolve(file));
      global = this.options.globals;
    },
  });
  process.argv = [process.execPath, path.join(home, 'bin/_mocha'), ...args];
  require('./bin/_mocha');
  const compilers = program.compilers.map((pair: string) => pair.slice(pair.indexOf(':') + 1));
  return {
    options: {
      ...program,
      global,
      require: [...compilers, ...requires],
      timeout: program.timeouts === false ? 0 : program.timeout,
    },
    files,
    specs: program.args,
    leftOut: [],
    nodeArgs: [],
    config: ifPresent(valueOfFlag(args, '--opts') ?? 'test/mocha.opts'),
  };
}

/** As Mocha does it: a file of the project if there is one, else a package. */
const located = (name: string) => (existsSync(name) || existsSync(`${name}.js`) ? path.resolve(name) : name);

/** A fixture for the whole run may hold a port or a folder, which two workers cannot share. */
function hasGlobalFixture(module: string): boolean {
  try {
    return /mochaGlobal(Setup|Teardown)/.test(readText(createRequire(path.resolve('_')).resolve(module)));
  } catch {
    return false; // The worker reports a module that cannot be loaded.
  }
}

export async function askMocha(question: Question): Promise<Answer<MochaSettings>[]> {
  const home = installed('mocha', question.folder);
  if (!home) throw new Error('the package mocha is not installed');
  const { version } = manifestIn(home);
  const major = Number.parseInt(version, 10);
  const Mocha = loadMocha(home);
  const reading = major < 6 ? readFromProgram(home, question) : readWithLoader(home, major, question);
  const { options, specs } = reading;
  const files = [...new Set(reading.files)];
  const modules: string[] = (options.require ?? []).map(located);
  const forNode = sortNodeFlags([...question.nodeArgs, ...reading.nodeArgs]);
  const timeout = options.timeout === false ? 0 : options.timeout;
  const requires = modules.filter((module) => !stripsTypes(module));
  const leftOut = [...reading.leftOut, ...namedByOtherScripts(question, 'mocha')].filter(
    (file) => !files.includes(file),
  );
  return [
    {
      runner: `Mocha ${version}`,
      config: reading.config,
      files,
      leftOut,
      limitMs:
        timeout === undefined
          ? undefined
          : new Mocha({ reporter: class {} }).suite.timeout(timeout).timeout(),
      ordered: !options.parallel,
      together: requires.some(hasGlobalFixture) ? [files] : undefined,
      nodeArgs: forNode.nodeArgs,
      settings: {
        home,
        listed: files,
        scriptNodeArgs: question.nodeArgs,
        firstFiles: (options.file ?? []).map((file: string) => path.resolve(file)),
        requires,
        typeStrippers: [...forNode.typeStrippers, ...modules.filter(stripsTypes)],
        compiles: forNode.compiles || compilesByVariable() || requires.some(compiles),
        asNode: loadsAsNode(question, {
          flags: reading.nodeArgs,
          preloads: modules,
          known: [...files, ...leftOut],
        }),
        flags: question.args.filter(
          (word, at) =>
            !specs.includes(word) && !(word === '--spec' && specs.includes(question.args[at + 1] ?? '')),
        ),
        options: Object.fromEntries(
          KEPT.flatMap((key) => (options[key] === undefined ? [] : [[key, options[key]]])),
        ),
      },
    },
  ];
}
