/**
 * Records what each test file depends on, for `--changed`: what was used while it ran, and what went
 * into the modules and caches among that.
 */
import { realpathSync } from 'node:fs';
import path from 'node:path';
import { type Executed, type Fact, type FactKind, factOf } from '../../model/executed.js';
import type { WorkerSettings } from '../../model/protocol.js';
import type { Channel } from '../channel.js';
import { pendingWork } from '../leftovers.js';
import { isOurs } from '../loader/fresh.js';
import { type LoadObserver, observeLoads } from '../loader/observer.js';
import { isInstalled, isScript, packageOf } from '../loader/resolve.js';
import { Marker, type Turns } from './marker.js';
import { type Marks, markedUnitsIn, moduleIdOf, withoutMarks } from './marks.js';
import { type Hear, watchOutside } from './outside.js';
import { Thing, Trail } from './trail.js';

/** One test file's turn in the worker. */
interface Turn {
  file: string;
  absolute: string;
  began: number;
  /** What it has used itself, without what those hold. */
  used: Set<Thing>;
  /** Caches that may hold anything that it has used. */
  keepers: Set<Thing>;
  /** The timers and the like that were pending before it. */
  pendingBefore: number;
}

export class Recorder implements LoadObserver, Turns {
  readonly trail = new Trail();
  start = 0;
  readonly #things = new Map<Fact, Thing>();
  /** Each holds what its evaluation used. */
  readonly #modules = new Map<string, Thing>();
  readonly #evaluated = new Set<string>();
  readonly #units = new WeakMap<Marks, Thing[]>();
  readonly #unitsById = new Map<string, Thing[][]>();
  readonly #memoizing = new Set<Thing>();
  /** What every file from now on depends on: the set-up, and what only the first use of shows. */
  readonly #lasting = new Set<Thing>();
  readonly #testFiles: Set<string>;
  readonly #worker = `${process.pid} ${process.hrtime.bigint()}`;
  readonly #undo: (() => void)[];
  #turn: Turn | undefined;
  #countedUpTo = 0;
  #factsSent = 0;
  #isLoadingAnother = false;

  constructor(
    private readonly settings: WorkerSettings,
    private readonly channel: Channel,
  ) {
    this.#testFiles = new Set(settings.testFiles.map((file) => path.join(settings.root, file)));
    this.#undo = [observeLoads(this), watchOutside((...heard) => this.#hear(...heard)), this.#hideMarks()];
  }

  close(): void {
    for (const undo of this.#undo.splice(0)) undo();
  }

  /** Runs `work` for `file`, or for the latest file, and sends what that has newly come to depend on. */
  async during<T>(file: string | undefined, work: () => T | Promise<T>): Promise<T> {
    if (file !== undefined && file !== this.#turn?.file) this.#begin(file);
    try {
      return await work();
    } finally {
      // What it runs from now on would be booked to another file, or to none.
      const isLeftRunning = file === undefined && this.#turn && pendingWork() > this.#turn.pendingBefore;
      if (isLeftRunning) this.trail.use(this.#thingOf('unknown', 'it leaves a timer running'));
      this.#report();
    }
  }

  forAllFiles(): () => void {
    const start = this.trail.tick();
    return () => {
      for (const thing of this.trail.since(start)) this.#lasting.add(thing);
    };
  }

  imported(file: string): void {
    if (isInstalled(file)) {
      // What an ES module there imports is not seen, and its package's version stands for that.
      for (const one of [file, path.join(packageOf(file), 'package.json')])
        this.#lasting.add(this.#thingOf('file', one));
    } else if (isScript(file) && !isOurs(file)) this.trail.use(this.#moduleOf(file));
    else this.trail.use(this.#thingOf('file', file));
  }

  evaluating(file: string, marks: Marks | undefined): () => void {
    // Some runners load every file before the first test. Each one's module holds what its load uses.
    const isAnother =
      this.#testFiles.has(file) && this.#turn && file !== this.#turn.absolute && !this.#isLoadingAnother;
    if (isAnother) {
      this.#count();
      this.#isLoadingAnother = true;
      this.start = this.trail.tick();
    }
    this.imported(file);
    if (isInstalled(file)) return () => {};
    this.#evaluated.add(file);
    const module = this.#moduleOf(file);
    const start = this.trail.tick();
    if (marks?.usesMemoizer) this.#memoizing.add(module);
    this.trail.use(marks ? (this.#unitsOf(file, marks)[0] as Thing) : this.#thingOf('file', file));
    return () => {
      module.hold(this.trail.since(start));
      if (!isAnother) return;
      this.#isLoadingAnother = false;
      this.start = this.#countedUpTo = this.trail.tick();
    };
  }

  markerOf(file: string, marks: Marks): Marker {
    const marker = new Marker(this.#unitsOf(file, marks), this);
    this.#moduleOf(file).hold(marks.exposed.map((index) => marker.cacheAt(index)));
    return marker;
  }

  forgetting(): void {
    for (const module of this.#modules.values()) module.holds = undefined;
    this.#memoizing.clear();
  }

  holdAll(cache: Thing): void {
    this.#turn?.keepers.add(cache);
  }

  #thingOf(kind: FactKind, subject: string): Thing {
    const fact = factOf(kind, subject);
    const thing = this.#things.get(fact) ?? new Thing(fact);
    this.#things.set(fact, thing);
    return thing;
  }

  #moduleOf(file: string): Thing {
    const module = this.#modules.get(file) ?? new Thing();
    this.#modules.set(file, module);
    return module;
  }

  #unitsOf(file: string, marks: Marks): Thing[] {
    let units = this.#units.get(marks);
    if (!units) {
      units = marks.units.map((key) => new Thing(factOf('code', file, key)));
      for (const index of marks.async) (units[index] as Thing).isAsync = true;
      this.#units.set(marks, units);
      const id = moduleIdOf(marks);
      this.#unitsById.set(id, [...(this.#unitsById.get(id) ?? []), units]);
    }
    return units;
  }

  /** Code that reads a function's text gets it as written, and depends on it. */
  #hideMarks(): () => void {
    const original = Function.prototype.toString;
    const apply = (_: unknown, self: unknown) => {
      const text = original.call(self);
      const marked = markedUnitsIn(text);
      if (!marked) return text;
      for (const units of this.#unitsById.get(marked.module) ?? [])
        for (const unit of marked.units) if (units[unit]) this.trail.use(units[unit]);
      return withoutMarks(text);
    };
    Function.prototype.toString = new Proxy<typeof original>(original, { apply });
    return () => {
      Function.prototype.toString = original;
    };
  }

  #hear(...[kind, subject, callerOf]: Parameters<Hear>): void {
    if (subject.startsWith(this.settings.cacheDir)) return;
    const thing = this.#thingOf(kind, subject);
    // We read sources and folders only in order to load them.
    const reader = kind === 'folder' || (kind === 'file' && isScript(subject)) ? callerOf?.() : '';
    // With no caller it is Node's own loader, which reads a module once for all files.
    if (reader === undefined) this.#lasting.add(thing);
    else if (!isOurs(reader)) this.trail.use(thing);
  }

  #count(): void {
    const used = this.#turn?.used ?? this.#lasting;
    for (const thing of this.trail.since(this.#countedUpTo)) used.add(thing);
    this.#countedUpTo = this.trail.tick();
  }

  #begin(file: string): void {
    this.#count();
    const last = this.#turn;
    for (const keeper of last ? [...last.keepers, ...this.#memoizing] : [])
      if (last?.keepers.has(keeper) || keeper.reportedFor === last?.began) keeper.hold(last.used);
    const named = path.join(this.settings.root, file);
    const absolute = this.settings.kind === 'test' ? realpathOf(named) : named;
    this.trail.clear();
    this.start = this.trail.tick();
    this.#turn = {
      file,
      absolute,
      began: this.start,
      used: new Set(),
      keepers: new Set(),
      pendingBefore: pendingWork(),
    };
  }

  #report(): void {
    const turn = this.#turn;
    if (!turn) return;
    if (this.settings.kind === 'test') {
      if (this.#evaluated.has(turn.absolute)) this.imported(turn.absolute);
      else this.trail.use(this.#thingOf('unknown', "it runs in the project's own runner"));
    }
    this.#count();
    const data = {
      added: [] as Fact[],
      earlier: { worker: this.#worker, places: [] as number[] },
    } satisfies Executed;
    const due = [...this.#lasting, ...turn.used];
    for (let thing = due.pop(); thing; thing = due.pop()) {
      if (thing.reportedFor === turn.began || !thing.lasts) continue;
      thing.reportedFor = turn.began;
      if (thing.holds) for (const held of thing.holds) if (held.reportedFor !== turn.began) due.push(held);
      if (thing.place >= 0) data.earlier.places.push(thing.place);
      else if (thing.fact) thing.place = this.#factsSent + data.added.push(thing.fact) - 1;
    }
    this.#factsSent += data.added.length;
    this.channel.queue({ type: 'executed', file: turn.file, data });
  }
}

function realpathOf(file: string): string {
  try {
    return realpathSync(file);
  } catch {
    return file; // Loading it says what is wrong.
  }
}
