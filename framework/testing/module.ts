import { existsSync, statSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { PassThrough } from 'node:stream';
import { fileURLToPath } from 'node:url';
import type { Broker } from '../broker/broker.js';
import { openPrivateBroker } from '../broker/private.js';
import type { Settings } from '../config/config.js';
import { moduleRecord } from '../manager/drop-in/install.js';
import { CAPABILITY_CLASS, claimsOf, moduleNameOf, registrations } from '../manager/registry/registration.js';
import { type Caller, SERVER_CALLER } from '../model/caller.js';
import { CimError, hasStatus } from '../model/errors.js';
import { logTo } from '../model/log.js';
import { DEFAULT_NAMESPACE } from '../model/names.js';
import type { CimInstance, Shape } from '../model/objects.js';
import type { Operations } from '../model/operations.js';
import { requireSchema, requireShape } from '../model/schema.js';
import { readMofFile } from '../mof/files.js';
import { compileQuery, parseQuery } from '../query/index.js';
import { type ClassReport, findFaults } from './faults.js';

const CHECK_SAMPLE = 50;

export interface TestOptions {
  /** Configuration properties, such as `sysroot` or `providerTimeout`. */
  readonly settings?: Settings;
  /** A MOF file with the classes of a module that has no `mof`. */
  readonly mofFile?: string;
}

export interface SubscribeOptions {
  /** Default `WQL`. */
  readonly language?: string;
  readonly namespace?: string;
  readonly caller?: Caller;
}

/** The indications that match a query, in the order in which they were raised. */
export interface TestSubscription extends AsyncIterable<CimInstance> {
  /** Waits for the next one. */
  next(): Promise<CimInstance>;
  close(): void;
}

/** A module that runs in a real agent, beside the shipped pack, with no server and no home. */
export interface TestModule {
  /** The operations, as an administrator. */
  readonly cim: Operations;
  /** What the module and the framework have logged. */
  readonly log: readonly string[];
  /** The operations, as another caller. */
  as(caller: Caller): Operations;
  /** Resolves once `authorizeFilter` has agreed and the generators have started. */
  subscribe(query: string, options?: SubscribeOptions): Promise<TestSubscription>;
  /** Hands an indication to one of the module's consumers. */
  consume(name: string, indication: CimInstance): Promise<void>;
  /** What `cimbal check` reports, for each class whose instances the module serves. */
  check(): Promise<ClassReport[]>;
  /** Runs `cleanup` and ends the agent. */
  close(): Promise<void>;
}

/** Loads a module's file or folder. Rejects, with the reason, if a server would refuse it. */
export async function openModule(location: string | URL, options: TestOptions = {}): Promise<TestModule> {
  const path = resolve(location instanceof URL || location.startsWith('file:') ? fileURLToPath(location) : location);
  if (!existsSync(path)) throw new Error(`there is no file or folder ${path}`);
  if (statSync(path).isDirectory() && !existsSync(join(path, 'package.json')))
    throw new Error(`the folder ${path} has no package.json; add one, or name the module's file`);
  const lines: string[] = [];
  const { broker, close } = await openPrivateBroker({
    settings: options.settings,
    modules: [path],
    classes: options.mofFile === undefined ? undefined : readMofFile(options.mofFile),
    log: logTo((_level, message) => lines.push(message)),
  });
  const cim = broker.as(SERVER_CALLER);
  const name = moduleRecord(broker.store, basename(path))?.moduleName ?? '';
  return {
    cim,
    log: lines,
    as: (caller) => broker.as(caller),
    subscribe: (query, subscribeOptions = {}) => subscribe(broker, query, subscribeOptions),
    async consume(consumer, indication) {
      const source = broker.manager.consumerSource(`/CIMListener/${consumer}`);
      if (!source) throw new CimError('NOT_FOUND', `the module has no consumer ${consumer}`);
      await source.consume(consumer, indication, { caller: SERVER_CALLER, depth: 0 });
    },
    check: () => findFaults(cim, servedShapes(broker, name), { sample: CHECK_SAMPLE }),
    close,
  };
}

function servedShapes({ store }: Broker, moduleName: string): Shape[] {
  return registrations(store, CAPABILITY_CLASS)
    .filter((capability) => moduleNameOf(capability) === moduleName)
    .flatMap((capability) => claimsOf(store, capability))
    .filter(({ kind }) => kind === 'instance')
    .map(({ namespace, className }) => requireShape(requireSchema(store, namespace), className));
}

export async function subscribe(
  { store, manager }: Broker,
  text: string,
  options: SubscribeOptions,
): Promise<TestSubscription> {
  const { language = 'WQL', namespace = DEFAULT_NAMESPACE, caller = SERVER_CALLER } = options;
  const schema = requireSchema(store, namespace);
  const query = parseQuery(language, text);
  const { matches, project } = compileQuery(query, schema);
  const filter = { name: 'test', language, text, query, owner: caller };
  const from = query.className ?? '';
  const shapes = [from, ...schema.subclassNames(from, true)].map((className) => requireShape(schema, className));
  const offers = shapes.flatMap((shape) => manager.indicationSources(shape).map((source) => ({ shape, source })));
  const pairs: typeof offers = [];
  let declined: unknown;
  for (const offer of offers) {
    try {
      await offer.source.authorizeFilter(offer.shape, filter, { caller, depth: 0 });
      pairs.push(offer);
    } catch (error) {
      // As in a server, NOT_SUPPORTED says only that the filter is not meant for this provider.
      if (!hasStatus(error, 'NOT_SUPPORTED')) throw error;
      declined ??= error;
    }
  }
  if (pairs.length === 0) throw declined ?? new CimError('NOT_SUPPORTED', `no provider raises ${from}`);

  const queue = new PassThrough({ objectMode: true });
  const deliver = async (indications: readonly CimInstance[]) => {
    for (const indication of indications.filter(matches)) {
      if (!queue.write(project(indication))) await new Promise((resume) => queue.once('drain', resume));
    }
  };
  const feeds = pairs.map(({ shape, source }) => manager.feed(source, shape, { caller, filters: [filter], deliver }));
  const close = () => {
    for (const feed of feeds) feed.stop();
    queue.end();
  };
  await Promise.all(feeds.map(({ started }) => started)).catch((error: unknown) => {
    close();
    throw error;
  });
  const iterator = queue[Symbol.asyncIterator]() as AsyncIterator<CimInstance>;
  const next = async () => {
    const { done, value } = await iterator.next();
    if (done) throw new Error('the subscription is closed');
    return value;
  };
  return { next, close, [Symbol.asyncIterator]: () => iterator };
}
