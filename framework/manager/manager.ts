import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../config/config.js';
import { CimError } from '../model/errors.js';
import type { Log } from '../model/log.js';
import { fold } from '../model/names.js';
import type { CimInstance, Shape } from '../model/objects.js';
import type { Operations } from '../model/operations.js';
import type { Origin } from '../model/source.js';
import type { Store } from '../model/store.js';
import type { MofSource } from '../mof/compile.js';
import { Copies } from './deploy/copies.js';
import { Directories } from './deploy/directories.js';
import { DroppedModules, type RefusedModule } from './drop-in/dropped.js';
import { moduleRecord } from './drop-in/install.js';
import {
  type Claim,
  isRegistration,
  MODULE_CLASS,
  Routes,
  readModule,
  registrations,
} from './registry/registration.js';
import { type IsReserved, registrationRule } from './registry/registration-rules.js';
import type { Agent } from './runtime/agent.js';
import { Agents } from './runtime/agents.js';
import { type FeedOptions, IndicationFeed } from './runtime/feed.js';
import type { Launcher } from './runtime/launch.js';
import { type ModuleCode, ProviderModule } from './runtime/module.js';
import type { Services } from './runtime/services.js';
import { ProviderSource } from './runtime/source.js';

/** A module that hangs at import must not hold up the server's start. */
const FIRST_SCAN_MS = 5000;

export interface ManagerOptions {
  readonly store: Store;
  readonly config: Config;
  readonly log: Log;
  /** The provider directories besides the shipped pack's. The first is `3rdprovider`. */
  readonly directories: readonly string[];
  /** Where the private copies of modules are kept. It is created on first use. */
  readonly copies: string;
  /** Starts agents in another way than the server does. */
  readonly launch?: Launcher;
  readonly isReserved: IsReserved;
  operations(origin: Origin): Operations;
}

/** Knows which module serves what, and keeps the running modules in step with the registrations. */
export class ProviderManager {
  readonly #services: Services;
  readonly #dropped: DroppedModules;
  readonly #sources = new Map<string, ProviderSource>();
  readonly #feeds = new Set<IndicationFeed>();
  readonly #listeners: (() => void)[] = [];
  #routes: Routes | undefined;
  #instanceSources = new WeakMap<Shape, ProviderSource>();

  constructor({ store, config, log, operations, isReserved, launch, ...places }: ManagerOptions) {
    const directories = new Directories(places.directories);
    const copies = new Copies(places.copies);
    this.#services = { store, config, log, operations, directories, copies, agents: new Agents(config, log, launch) };
    this.#dropped = new DroppedModules(this.#services, () => this.#refresh());
    store.addRule(registrationRule(directories, isReserved));
    store.onChange(({ instances, schemaChanged }) => {
      const registered = instances.some(({ before, after }) => isRegistration((after ?? before) as CimInstance));
      if (registered) this.#refresh();
      if (schemaChanged || instances.some(({ after }) => !after)) this.#dropped.reconsider();
    });
    this.#refresh();
  }

  /** Loads what the provider directories hold now, and watches them from here on. */
  async watch(): Promise<void> {
    await Promise.race([this.#dropped.start(), sleep(FIRST_SCAN_MS, null, { ref: false })]);
  }

  /** Registers the module at `path`, which lies in one of the directories, and throws if it is refused. */
  load(path: string, classes: MofSource): Promise<void> {
    return this.#dropped.load(path, classes);
  }

  instanceSource(shape: Shape): ProviderSource | undefined {
    const known = this.#instanceSources.get(shape);
    if (known) return known;
    const [source] = this.#sourcesFor(shape, 'instance');
    if (source) this.#instanceSources.set(shape, source);
    return source;
  }

  methodSource(shape: Shape, method: string): ProviderSource | undefined {
    return this.#sourcesFor(shape, 'method', ({ methods }) => !methods || methods.includes(fold(method)))[0];
  }

  indicationSources(shape: Shape): ProviderSource[] {
    return this.#sourcesFor(shape, 'indication');
  }

  /** The module that receives the indications sent to a path such as `/CIMListener/Audit`. */
  consumerSource(destination: string): ProviderSource | undefined {
    return this.#sources.get(this.#currentRoutes().consumer(destination) ?? '');
  }

  /** Runs a source's generator for an indication class until the feed is stopped. */
  feed(source: ProviderSource, { namespace = '', className }: Shape, options: FeedOptions): IndicationFeed {
    const { store, log } = this.#services;
    const shape = () => store.schema(namespace)?.shape(className);
    const feed: IndicationFeed = new IndicationFeed(source, shape, options, log, () => this.#feeds.delete(feed));
    this.#feeds.add(feed);
    return feed;
  }

  /** Calls `listener` whenever registrations, statuses or versions have changed. */
  onChange(listener: () => void): void {
    this.#listeners.push(listener);
  }

  module(name: string): ProviderModule | undefined {
    return this.#sources.get(name)?.module;
  }

  modules(): ProviderModule[] {
    return Array.from(this.#sources.values(), ({ module }) => module);
  }

  refusals(): RefusedModule[] {
    return this.#dropped.refusals();
  }

  agents(): Agent[] {
    return this.#services.agents.list();
  }

  /** Tells the running modules of a changed configuration. */
  reconfigure(): void {
    for (const { module } of this.#sources.values()) module.reconfigure();
  }

  /** Gives modules `graceMs` for their `cleanup`. No agent is left afterwards. */
  async close(graceMs: number): Promise<void> {
    await this.#dropped.close();
    for (const feed of this.#feeds) feed.stop();
    const reason = new CimError('SERVER_IS_SHUTTING_DOWN', 'the server is stopping');
    const cleanups = [...this.#sources.values()].map(({ module }) => module.remove(reason));
    await Promise.race([Promise.all(cleanups), sleep(graceMs, null, { ref: false })]);
    await this.#services.agents.close();
  }

  #currentRoutes(): Routes {
    this.#routes ??= new Routes(this.#services.store);
    return this.#routes;
  }

  #sourcesFor(
    { namespace = '', className }: Shape,
    kind: Claim['kind'],
    fits?: (claim: Claim) => boolean,
  ): ProviderSource[] {
    const claims = this.#currentRoutes().claims(namespace, className, kind);
    return (fits ? claims.filter(fits) : claims).flatMap(({ moduleName }) => this.#sources.get(moduleName) ?? []);
  }

  #refresh(): void {
    const services = this.#services;
    const gone = new Set(this.#sources.keys());
    this.#routes = undefined;
    for (const registration of registrations(services.store, MODULE_CLASS).map(readModule)) {
      const { name, location, group, userContext } = registration;
      const version = JSON.stringify([location, group, userContext, this.#knownCode(location)]);
      const source = this.#sources.get(name);
      gone.delete(name);
      if (source) source.module.update(registration, version);
      else {
        const module = new ProviderModule(services, registration, version, (place) => this.#code(name, place));
        this.#sources.set(name, new ProviderSource(services, module));
      }
    }
    for (const name of gone) {
      void this.#sources.get(name)?.module.remove();
      this.#sources.delete(name);
    }
    this.#instanceSources = new WeakMap();
    for (const feed of this.#feeds) feed.resume();
    for (const listener of this.#listeners) listener();
  }

  #knownCode(location: string): ModuleCode | undefined {
    const { directories, store } = this.#services;
    const source = directories.find(location);
    if (source?.shipped) return { path: source.path, threads: 1, sharesThread: true };
    // While an editor replaces a file in 3rdprovider, its record still stands for it.
    const record = moduleRecord(store, source?.key ?? location);
    return record && { copy: record.copy, threads: record.threads, sharesThread: record.sharesThread === true };
  }

  async #code(name: string, location: string): Promise<ModuleCode> {
    const source = this.#services.directories.find(location);
    if (source && !this.#knownCode(location)) await this.#dropped.check(source);
    const code = this.#knownCode(location);
    if (code) return code;
    const reason =
      this.refusals().find(({ path }) => path === source?.path)?.reason ?? `no provider directory has ${location}`;
    throw new CimError('FAILED', `the module ${name} cannot be loaded: ${reason}`);
  }
}
