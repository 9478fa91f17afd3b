/** Runs Jasmine's own command up to where it would load a spec. Runs in a child, in the project's folder. */
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { pick } from '../../support/pick.js';
import { compiles, compilesByVariable, loadsAsNode, sortNodeFlags, stripsTypes } from '../compilers.js';
import type { Answer, Question } from '../framework.js';
import { namedByOtherScripts } from '../other-scripts.js';
import { manifestIn, programIn } from '../package-home.js';
import { callOf, installed } from '../signs.js';
import type { JasmineSettings } from './settings.js';

export const DEFAULT_CONFIGS = ['mjs', 'json', 'js'].map((end) => `spec/support/jasmine.${end}`);

const SWITCHES = [
  'failSpecWithNoExpectations',
  'stopSpecOnExpectationFailure',
  'oneFailurePerSpec',
  'forbidDuplicateNames',
  'detectLateRejectionHandling',
];

interface Reading extends Pick<JasmineSettings, 'listed' | 'helpers' | 'requires' | 'switches' | 'filter'> {
  config?: string | undefined;
  leftOut: string[];
  hasGlobalSetup: boolean;
}

/** An instance of the class that the package `jasmine` exports. */
interface Command {
  specDir: string;
  specFiles: string[];
  helperFiles: string[];
  requires?: string[];
  env: { configuration?(): Record<string, unknown>; throwingExpectationFailures?(): boolean };
  addMatchingSpecFiles?(patterns: string[]): void;
  addSpecFiles(patterns: string[]): void;
}

interface Config {
  spec_files?: string[];
  globalSetup?: unknown;
  globalTeardown?: unknown;
}

function runProgram(home: string, name: string, args: string[]): void {
  const program = programIn(home, name);
  process.argv = [process.execPath, program, ...args];
  createRequire(program)(program);
}

function filesMatching(command: Command, patterns: string[]): string[] {
  command.specFiles = [];
  (command.addMatchingSpecFiles ?? command.addSpecFiles).call(command, patterns);
  return command.specFiles.map((file) => path.resolve(file));
}

function readJasmine(home: string, args: string[]): Promise<Reading> {
  const { prototype } = createRequire(path.join(home, 'package.json'))('./lib/jasmine.js');
  const { loadConfig } = prototype;
  let config: Config = {};
  prototype.loadConfig = function (loaded: Config) {
    config = loaded;
    return loadConfig.call(this, loaded);
  };
  return new Promise((resolve) => {
    prototype.execute = function (this: Command, given: string[] = [], filter?: unknown) {
      const configured = this.specFiles.map((file) => path.resolve(file));
      const excluded = config.spec_files?.filter((pattern) => pattern.startsWith('!')) ?? [];
      const leftOut = filesMatching(
        this,
        excluded.map((pattern) => pattern.slice(1)),
      );
      this.specDir = '';
      const named = args.findLast((word) => word.startsWith('--config='))?.slice('--config='.length);
      const file = named || process.env.JASMINE_CONFIG_PATH || DEFAULT_CONFIGS.find(existsSync);
      resolve({
        listed: given.length > 0 ? filesMatching(this, given) : configured,
        helpers: this.helperFiles.map((helper) => path.resolve(helper)),
        requires: this.requires ?? [],
        switches: pick(
          this.env.configuration?.() ?? { oneFailurePerSpec: this.env.throwingExpectationFailures?.() },
          SWITCHES,
        ),
        filter: typeof filter === 'string' ? filter : undefined,
        config: file && path.resolve(file),
        leftOut,
        hasGlobalSetup: Boolean(config.globalSetup ?? config.globalTeardown),
      });
    };
    // With workers of its own, Jasmine would take another class.
    runProgram(
      home,
      'jasmine',
      args.filter((word) => !word.startsWith('--parallel')),
    );
  });
}

function readJasmineNode(home: string, args: string[]): Promise<Reading> {
  const require = createRequire(path.join(home, 'package.json'));
  const collection = require('./lib/jasmine-node/spec-collection');
  const find = (folders: string[], pattern: RegExp): string[] => {
    collection.load(folders, pattern);
    return collection.getSpecs().map((spec: { path(): string }) => spec.path());
  };
  const helpers: string[] = [];
  return new Promise((resolve) => {
    Object.assign(require('./lib/jasmine-node'), {
      loadHelpersInFolder(place: string, pattern: RegExp) {
        helpers.push(...find([path.extname(place) ? path.dirname(place) : place], pattern));
      },
      executeSpecsInFolder({ specFolders, regExpSpec }: { specFolders: string[]; regExpSpec: RegExp }) {
        const compiler = ['coffeescript', 'coffee-script'].filter(
          (name) => args.includes('--coffee') && installed(name, home),
        );
        const requires = compiler.slice(0, 1).map((name) => require.resolve(`${name}/register`));
        resolve({
          listed: find(specFolders, regExpSpec),
          helpers,
          requires,
          switches: {},
          leftOut: [],
          hasGlobalSetup: false,
        });
      },
    });
    runProgram(home, 'jasmine-node', args);
  });
}

export async function askJasmine(question: Question): Promise<Answer<JasmineSettings>[]> {
  const { folder, args, command } = question;
  const isOld = command ? callOf(command).program === 'jasmine-node' : !installed('jasmine', folder);
  const program = isOld ? 'jasmine-node' : 'jasmine';
  const home = installed(program, folder);
  if (!home) throw new Error(`the package ${program} is not installed`);
  // jasmine-node has no default, and its folder is often in a Makefile.
  const usual = ['spec', 'specs', 'test', 'tests'].filter(existsSync);
  const guessedArgs = isOld && !command ? (usual.length > 0 ? usual : ['.']) : [];
  const before = { ...process.env };
  const { config, leftOut, hasGlobalSetup, ...reading } = await (isOld ? readJasmineNode : readJasmine)(
    home,
    [...guessedArgs, ...args],
  );
  const forNode = sortNodeFlags(question.nodeArgs);
  const requires = reading.requires.filter((module) => !stripsTypes(module));
  const configModule = config?.endsWith('.json') ? undefined : config;
  return [
    {
      runner: `${isOld ? program : 'Jasmine'} ${manifestIn(home).version}`,
      config,
      files: reading.listed,
      leftOut: [...leftOut, ...namedByOtherScripts(question, program)].filter(
        (file) => !reading.listed.includes(file),
      ),
      ordered: true,
      together: hasGlobalSetup ? [reading.listed] : undefined,
      // Both commands take variables as arguments.
      env: Object.fromEntries(
        Object.entries(process.env).filter(([name, value]) => value !== before[name]),
      ) as Record<string, string>,
      nodeArgs: forNode.nodeArgs,
      settings: {
        ...reading,
        program,
        home,
        requires,
        typeStrippers: [...forNode.typeStrippers, ...reading.requires.filter(stripsTypes)],
        compiles:
          forNode.compiles || compilesByVariable() || [...requires, ...reading.helpers].some(compiles),
        asNode: loadsAsNode(question, {
          preloads: [...reading.requires, ...reading.helpers, ...(configModule ? [configModule] : [])],
          known: [...reading.listed, ...leftOut],
        }),
        configModule,
        scriptNodeArgs: question.nodeArgs,
        guessedArgs,
      },
    },
  ];
}
