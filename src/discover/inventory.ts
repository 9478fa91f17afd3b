/** All the files that a command could run, before filters, each with its suite. */
import type { Framework, Place, Question } from '../frameworks/framework.js';
import { orderOwnSuite } from '../frameworks/imitation/index.js';
import { FRAMEWORKS } from '../frameworks/index.js';
import { ownSuite, type Suite } from '../model/suite.js';
import type { ImportConfig } from '../options/config.js';
import type { Options } from '../options/table.js';
import { UsageError } from '../support/errors.js';
import { relativePath } from '../support/files.js';
import { wheelPython } from '../support/wheel.js';
import {
  beyondWheelNotices,
  commandsLeft,
  coverageNotices,
  type Notice,
  noTestFile,
  repeatNotices,
  runWhole,
  scriptNotices,
  shortText,
  unselectedNotices,
} from './account.js';
import { Asker, type Claim, type Lead, leadsOf } from './claims.js';
import { type Filter, keepsFile } from './filters.js';
import { isIn, Owners } from './owners.js';
import { type PackageConfig, packageConfigsOf } from './package-configs.js';
import {
  isScript,
  isSource,
  isTestFile,
  languageOfTest,
  mayExportTests,
  mayHoldExamples,
} from './patterns.js';
import { placesOf } from './places.js';
import { walk, withoutExcluded } from './walk.js';

/** What discovery needs from the stages above it. */
export interface Lent extends Pick<Question, 'inspect'> {
  importConfig: ImportConfig;
}

export interface Entry {
  suite?: Suite | undefined;
  framework?: Framework | undefined;
  group?: string | undefined;
  /** Set when the project's config leaves it out, so that it runs only if a filter asks for it. */
  leftOut?: boolean;
}

export interface Inventory {
  /** By path, sorted. */
  entries: Map<string, Entry>;
  suites: Suite[];
  notices: Notice[];
  commandsLeft: string[];
}

/** The files of our own patterns, or of `include`, in one package. */
function ownFiles(
  kind: Options['kind'],
  folder: string,
  files: readonly string[],
  { include = [], doctestInclude = [], exclude = [] }: Partial<Options>,
): string[] {
  const matching = (patterns: string[]) =>
    patterns.length > 0 ? walk(folder, patterns, exclude) : undefined;
  if (kind === 'test') return matching(include)?.filter(isSource) ?? files.filter(isTestFile);
  const tests = new Set(matching(include));
  return matching(doctestInclude) ?? files.filter((file) => mayHoldExamples(file) && !tests.has(file));
}

/** Replaces the files of each package that has a config with those that its config gives. */
function underPackageConfigs(
  files: string[],
  configs: readonly PackageConfig[],
  { kind, given }: Options,
): string[] {
  const key = kind === 'test' ? 'include' : 'doctestInclude';
  return configs.reduce((kept, { place, prefix, ...config }) => {
    const inside = kept.filter((file) => file.startsWith(prefix)).map((file) => file.slice(prefix.length));
    const own = config[key] && !given[key] ? ownFiles(kind, place.folder, place.files, config) : inside;
    const wanted = withoutExcluded(place.folder, own, config.exclude ?? []).filter(
      (file) => !config.blacklist?.some((entry) => `/${file}`.includes(entry)),
    );
    return [...kept.filter((file) => !file.startsWith(prefix)), ...wanted.map((file) => prefix + file)];
  }, files);
}

/** A package that no filter can reach is not asked. */
function mayReach(filters: readonly Filter[], place: Place): boolean {
  if (filters.length === 0 || place.folder === place.root) return true;
  const prefix = `${relativePath(place.root, place.folder)}/`;
  return filters.some(
    (filter) =>
      `${filter.existing}/`.startsWith(prefix) ||
      place.files.some((file) => keepsFile(filter, prefix + file)),
  );
}

/** One suite for each claim that owns a file, divided where a package's own config differs. */
function enter(
  files: readonly string[],
  owners: Owners,
  configs: readonly PackageConfig[],
  options: Options,
) {
  const entries = new Map<string, Entry>();
  const suites = new Map<string, Suite>();
  const ranks = new Map<Claim, Map<string, number>>(
    owners.claims.map((claim) => [claim, new Map(claim.suite.files.map((file, rank) => [file, rank]))]),
  );
  for (const file of files) {
    const claim = owners.ownerOf(file);
    if (!claim && (options.kind === 'doctest' || languageOfTest(file) === 'python')) {
      entries.set(file, {});
      continue;
    }
    const config = configs.findLast(
      ({ prefix, setup, timeout }) => file.startsWith(prefix) && (setup || timeout !== undefined),
    );
    const base = claim?.suite ?? ownSuite(options.root, 'own');
    const id = [base.id, config?.prefix].join(' ').trim();
    const limitMs = config?.timeout === undefined ? base.limitMs : config.timeout * 1000;
    const suite = suites.get(id) ?? { ...base, id, files: [], limitMs, setup: config?.setup };
    suites.set(id, suite);
    suite.files.push(file);
    const group = claim?.together.findIndex((list) => list.includes(file)) ?? -1;
    entries.set(file, {
      suite,
      framework: claim?.framework,
      group: group < 0 ? undefined : `${id} #${group}`,
    });
  }
  for (const suite of suites.values()) {
    const claim = owners.ownerOf(suite.files[0] as string);
    const rank = (file: string) => (claim && ranks.get(claim)?.get(file)) ?? files.length;
    if (claim) suite.files.sort((a, b) => rank(a) - rank(b));
    else Object.assign(suite, orderOwnSuite(options.root, suite));
  }
  return { entries, suites: [...suites.values()] };
}

/** `named` are the files that filters name, which run whatever their names. */
export async function takeInventory(
  options: Options,
  filters: Filter[],
  named: string[],
  lent: Lent,
): Promise<Inventory> {
  const { root, kind, exclude, runnerArgs } = options;
  const listing = walk(root, [], exclude);
  const places = placesOf(root, listing).filter((place) => mayReach(filters, place));
  const configs = await packageConfigsOf(places.slice(1), options, lent.importConfig);
  const isChosen = (kind === 'test' ? options.include : options.doctestInclude).length > 0;
  const matching = ownFiles(kind, root, listing, options);
  const isBeyondUs = (file: string) => wheelPython !== undefined && isScript(file);
  const own = matching.filter((file) => !isBeyondUs(file));
  const frameworks = [...FRAMEWORKS].filter(([, { language }]) => !wheelPython || language === 'python');
  const leads = leadsOf(places, new Map(frameworks), kind, isChosen && own.every(mayExportTests));
  const having = (...evidence: Lead['sign']['evidence'][]) =>
    leads.filter(({ sign }) => evidence.includes(sign.evidence));
  const asker = new Asker({ root, kind, inspect: lent.inspect, runnerArgs });

  const filesOf = ({ listed }: Owners) => {
    const found = isChosen ? own : [...own, ...withoutExcluded(root, listed, exclude)];
    return [
      ...new Set([
        ...underPackageConfigs(found, configs, options),
        ...named.filter((file) => !isBeyondUs(file)),
      ]),
    ].sort();
  };
  let owners = new Owners(root, await asker.claimsOf(having('script', 'config', 'package')));
  let files = filesOf(owners);
  if (files.length === 0 && !isChosen) {
    const { claims } = owners;
    // A runner that the script calls has the last word, even when it lists nothing.
    const resorts = having('last-resort').filter(
      ({ place }) => !claims.some((claim) => claim.place === place && claim.sign.evidence === 'script'),
    );
    owners = new Owners(root, [...claims, ...(await asker.claimsOf(resorts))]);
    files = filesOf(owners);
  }
  const refused = new Set(isChosen ? [] : owners.claims.flatMap((claim) => claim.leftOut));
  const leftOut = new Set(files.filter((file) => refused.has(file) && owners.claimantsOf(file).length === 0));
  await owners.followImports(files, having('import'), asker);
  if (runnerArgs.length > 0 && owners.claims.length === 0 && !files.some((file) => file.endsWith('.py'))) {
    throw new UsageError(`there is no runner of the project's to take "${runnerArgs.join(' ')}"`, {
      hint: 'put our own flags before --',
    });
  }

  const { entries, suites } = enter(files, owners, configs, options);
  for (const file of leftOut) entries.set(file, { ...entries.get(file), leftOut: true });
  const left = kind === 'test' && !wheelPython ? commandsLeft(places, owners.claims) : [];
  const warnings = [...new Set(owners.claims.flatMap((claim) => claim.warnings))];
  const notices: Notice[] = [
    ...warnings.map((message) => ({ level: 'warning' as const, message })),
    ...repeatNotices(files, owners),
    ...coverageNotices(owners.claims),
    ...scriptNotices(left, files, listing, owners),
    ...beyondWheelNotices(root, kind, [...new Set([...matching, ...named])].filter(isBeyondUs)),
  ];
  if (kind === 'test' && !isChosen && filters.length === 0) {
    const whole = runWhole(owners.claims);
    const others = listing.filter((file) => !entries.has(file) && !whole.some((place) => isIn(place, file)));
    notices.push(...unselectedNotices(root, others, [...leftOut]));
  }
  if (kind === 'test' && files.length === (filters.length > 0 ? 0 : leftOut.size))
    throw noTestFile(root, owners.claims, notices);
  return {
    entries,
    suites,
    notices,
    commandsLeft: owners.claims.length > 0 ? [...new Set(left.map(shortText))] : [],
  };
}
