import { basename, dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { FSWatcher } from 'chokidar';
import { hasStatus, messageOf } from '../../model/errors.js';
import type { MofSource } from '../../mof/compile.js';
import type { ModuleSource } from '../deploy/directories.js';
import { listModuleFiles, type ModuleFiles } from '../deploy/module-files.js';
import type { Services } from '../runtime/services.js';
import { inspect, placeMof } from './inspect.js';
import { install, moduleRecord, moduleRecords, uninstall } from './install.js';

/** A file that is being written is left alone until it has been quiet for this long. */
const QUIET_MS = 100;
/** Editors save by deleting and writing anew, so a missing file gets a second look. */
const VANISH_MS = 250;
/** Modules are tried this many at a time. One that hangs gives up its place after a moment. */
const PARALLEL = 4;
const PLACE_MS = 1000;
const WATCH_DELAY_MS = 100;

export interface RefusedModule {
  readonly path: string;
  /** The module whose working version stays in place. */
  readonly moduleName: string | undefined;
  readonly reason: string;
}

interface Refused extends RefusedModule {
  readonly signature: string | undefined;
  /** Whether a change of the schema or of the registrations may lift it. */
  readonly retry: boolean;
}

/** Keeps the registrations in step with the modules in the watched directories. */
export class DroppedModules {
  readonly #services: Services;
  readonly #onChange: () => void;
  readonly #refused = new Map<string, Refused>();
  /** The check of each module that is under way, and whether another must follow it. */
  readonly #checks = new Map<string, { done: Promise<void>; again: boolean }>();
  readonly #places: Promise<unknown>[] = Array.from({ length: PARALLEL }, () => Promise.resolve());
  #turn = 0;
  #watcher: FSWatcher | undefined;
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(services: Services, onChange: () => void) {
    this.#services = services;
    this.#onChange = onChange;
  }

  refusals(): RefusedModule[] {
    return [...this.#refused.values()].map(({ path, moduleName, reason }) => ({ path, moduleName, reason }));
  }

  /** Checks every module, and watches from then on. The watcher can wait until the server answers. */
  start(): Promise<void> {
    const watch = () =>
      this.#watch().catch((error) => this.#services.log.error(`cannot watch for modules: ${messageOf(error)}`));
    setTimeout(watch, WATCH_DELAY_MS).unref();
    return this.scan();
  }

  async #watch(): Promise<void> {
    const { directories, log } = this.#services;
    const { watch } = await import('chokidar');
    if (this.#closed) return;
    const watcher = watch([...directories.watched], {
      ignoreInitial: true,
      ignored: /\/(?:node_modules|\.git)\/[^/]+\/./,
      depth: 8,
    });
    this.#watcher = watcher;
    // Only the raw events tell of a changed owner or mode.
    watcher.on('all', () => this.#scanSoon()).on('raw', () => this.#scanSoon());
    watcher.on('error', (error) => log.error(`cannot watch the provider directories: ${messageOf(error)}`));
    await new Promise<void>((resolve) => watcher.once('ready', resolve));
    await this.scan();
  }

  /** Tries again what was refused for a missing class or a taken name. */
  reconsider(): void {
    const waiting = [...this.#refused].filter(([, { retry, signature }]) => retry && signature);
    for (const [key, refused] of waiting) this.#refused.set(key, { ...refused, signature: undefined });
    if (waiting.length > 0) this.#scanSoon();
  }

  async scan(): Promise<void> {
    if (this.#closed) return;
    const { directories, store, log, copies } = this.#services;
    const sources = new Map<string, ModuleSource>();
    const unreadable = new Set<string>();
    for (const directory of directories.watched) {
      try {
        for (const source of directories.modulesIn(directory)) sources.set(source.key, source);
      } catch (error) {
        unreadable.add(directory);
        log.warn(`cannot read the provider directory ${directory}: ${messageOf(error)}`);
      }
    }
    // What has gone goes first, so that a renamed file can take its old name.
    const known = new Set([...moduleRecords(store).map(([key]) => key), ...this.#refused.keys()]);
    const gone = [...known].filter((key) => !sources.has(key)).map((key) => this.#sourceOf(key));
    await Promise.all(gone.filter(({ path }) => !unreadable.has(dirname(path))).map((source) => this.check(source)));
    await Promise.all([...sources.values()].map((source) => this.check(source)));
    if (!this.#closed) await copies.prune(() => new Set(moduleRecords(store).map(([, { copy }]) => copy.folder)));
  }

  /** Brings one module up to date. Checks of one module never overlap. */
  check(source: ModuleSource): Promise<void> {
    const running = this.#checks.get(source.key);
    if (running) {
      running.again = true;
      return running.done;
    }
    const check = { again: true, done: Promise.resolve() };
    check.done = (async () => {
      await null;
      while (check.again && !this.#closed) {
        check.again = false;
        await this.#check(source);
      }
      this.#checks.delete(source.key);
    })();
    this.#checks.set(source.key, check);
    return check.done;
  }

  /** Registers a module without asking who may write to it. `classes` serve if it has no `mof`. Throws to refuse it. */
  async load(path: string, classes: MofSource): Promise<void> {
    const source = this.#services.directories.source(dirname(path), basename(path));
    await this.#install(source, await listModuleFiles(path, false), classes);
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#timer);
    await this.#watcher?.close();
  }

  #sourceOf(key: string): ModuleSource {
    const { directories } = this.#services;
    return directories.source(key === basename(key) ? (directories.watched[0] ?? '') : dirname(key), basename(key));
  }

  #scanSoon(): void {
    if (this.#closed) return;
    const scan = () => {
      this.#timer = undefined;
      this.scan().catch((error) => this.#services.log.error(`cannot scan for modules: ${messageOf(error)}`));
    };
    this.#timer ??= setTimeout(scan, QUIET_MS);
  }

  async #check(source: ModuleSource): Promise<void> {
    const { directories, store, log } = this.#services;
    let signature: string | undefined;
    try {
      if (!directories.has(source)) {
        await sleep(VANISH_MS);
        if (!directories.has(source)) return await this.#remove(source);
      }
      const files = await listModuleFiles(source.path, true);
      signature = files.signature;
      if (signature === this.#refused.get(source.key)?.signature) return;
      if (signature !== moduleRecord(store, source.key)?.signature)
        await this.#inTurn(() => this.#install(source, files));
      this.#refused.delete(source.key);
    } catch (error) {
      if (this.#closed || hasStatus(error, 'SERVER_IS_SHUTTING_DOWN')) return;
      const reason = messageOf(error);
      const working = moduleRecord(store, source.key);
      if (reason !== this.#refused.get(source.key)?.reason) {
        log.error(`refused ${source.path}: ${reason}${working ? ' (the working version stays in place)' : ''}`);
      }
      const retry = error instanceof Conflict;
      this.#refused.set(source.key, { path: source.path, moduleName: working?.moduleName, reason, signature, retry });
    }
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    const index = this.#turn++ % PARALLEL;
    const free = this.#places[index] as Promise<unknown>;
    const done = free.then(work);
    this.#places[index] = free.then(() => Promise.race([done.catch(() => {}), sleep(PLACE_MS, null, { ref: false })]));
    return done;
  }

  async #install(source: ModuleSource, files: ModuleFiles, classes?: MofSource): Promise<void> {
    const services = this.#services;
    const { store, copies, log } = services;
    const copy = await copies.make(files);
    try {
      const [description, { compileMof }] = await Promise.all([
        inspect(services, source, copy),
        import('../../mof/compile.js'),
      ]);
      const mof = description.mof === undefined ? classes : await placeMof(services, files, copy, description.mof);
      // A file that changed meanwhile may have been copied half-way. Its next event brings it here again.
      if ((await listModuleFiles(source.path, false)).signature !== files.signature) return;
      const version = { source, signature: files.signature, copy, description, mof };
      await store
        .change((draft) => install(draft, version, { before: store, compile: compileMof }))
        .catch((error) => {
          throw new Conflict(messageOf(error));
        });
      log.info(`loaded the module ${description.name} from ${source.path}`);
      this.#onChange();
    } finally {
      copies.release(copy.folder);
    }
  }

  async #remove(source: ModuleSource): Promise<void> {
    const { store, log } = this.#services;
    this.#refused.delete(source.key);
    if (!moduleRecord(store, source.key)) return;
    await store.change((draft) => uninstall(draft, source.key));
    log.info(`unloaded ${source.path}, which is gone`);
    this.#onChange();
  }
}

/** A module that loads, but does not fit the schema or the other modules as they are now. */
class Conflict extends Error {}
