import type { CimValue, InputProperties, InputValue } from '../model/objects.js';
import type { CimPath, Keys } from '../model/path.js';
import type { Context } from './context.js';
import type { Consumer, Filter, IndicationContext } from './filters.js';

type MaybeAsync<T> = T | Promise<T>;

/** An array, an iterable or an async iterable. */
export type Rows<T> = MaybeAsync<Iterable<T> | AsyncIterable<T>>;

/** A return value, or an object with `returnValue` and the output parameters. */
export type MethodReturn = InputValue | InputProperties;

/**
 * The types of one class, as `cimbal types` generates them: `row` is what a provider gives, `keys` and `values`
 * are what it is given.
 */
export interface ClassTypes {
  row: object;
  keys: object;
  values: object;
  methods: Record<string, { args: object; result: unknown }>;
}

/** The types of a class that has none generated. */
export interface Untyped extends ClassTypes {
  row: InputProperties;
  keys: Keys;
  values: Readonly<Record<string, CimValue>>;
  // biome-ignore lint/suspicious/noConfusingVoidType: a method may end without a return statement
  methods: Record<string, { args: Readonly<Record<string, CimValue>>; result: MethodReturn | void }>;
}

/** Serves one class. Every member is optional, and the framework derives the reads from `enumerate`. */
export interface Provider<T extends ClassTypes = Untyped> {
  enumerate?(ctx: Context): Rows<T['row']>;
  /** Return `undefined` for NOT_FOUND. */
  get?(ctx: Context, keys: T['keys']): MaybeAsync<T['row'] | undefined | null>;
  /** Return the keys, if the provider chooses any of them. */
  create?(ctx: Context, instance: T['values']): unknown;
  /** `changes` holds only the properties to set. */
  modify?(ctx: Context, keys: T['keys'], changes: Partial<T['values']>): unknown;
  delete?(ctx: Context, keys: T['keys']): unknown;
  /** For an association class: the instances that refer to `path`, through `role` if one is given. */
  references?(ctx: Context, path: CimPath, role: string | undefined): Rows<T['row']>;
  methods?: {
    [N in keyof T['methods']]?: (
      ctx: Context,
      keys: T['keys'],
      args: T['methods'][N]['args'],
    ) => MaybeAsync<T['methods'][N]['result']>;
  };
  /** Runs while a subscription wants it. End it when `ctx.signal` aborts. */
  indications?(ctx: IndicationContext): Rows<T['row']>;
  /** Throw to refuse a subscription. */
  authorizeFilter?(ctx: Context, filter: Filter): unknown;
  /** Properties that this provider can never know. */
  unsupported?: readonly string[];
}

/** A provider of any class. */
export type SomeProvider = Omit<Provider<{ row: object; keys: never; values: never; methods: never }>, 'methods'> & {
  methods?: Readonly<Record<string, ((ctx: Context, keys: never, args: never) => unknown) | undefined>>;
};

export type UserContext = 'server' | 'requestor' | 'privileged' | { readonly user: string };

export interface Module<Providers = Readonly<Record<string, Provider>>> {
  /** `PG_ProviderModule.Name`. */
  name: string;
  version?: string;
  vendor?: string;
  /** Default `root/cimv2`. It is created if missing. */
  namespace?: string;
  /** Modules of one group share an agent process. The default is a group of its own. */
  group?: string;
  /** Whom the agent runs as. Default `server`. */
  userContext?: UserContext;
  /** Default 1. Each thread has its own copy of the module, so use more only for a module without state. */
  threads?: number;
  /**
   * Lets it run in one thread with the modules of its group that say so too. That saves memory, but a crash or a
   * busy loop in one of them ends them all, and its `cleanup` must stop all of its work.
   */
  sharesThread?: boolean;
  /** What a value that does not fit its property costs: the request (`fail`, the default), or only that value. */
  misfits?: 'fail' | 'null';
  /** Its classes. A module that has them registers itself. */
  mof?: string;
  initialize?(ctx: Context): unknown;
  cleanup?(ctx: Context): unknown;
  providers?: Providers;
  /** Each receives the indications sent to `/CIMListener/<name>`. */
  consumers?: Readonly<Record<string, Consumer>>;
}

/** Gives a module its types. Pass the `Classes` that `cimbal types` generates to have every row checked. */
export function defineModule(module: Module): Module;
export function defineModule<Classes extends { [N in keyof Classes]: ClassTypes }>(
  module: Module<{ [N in keyof Classes]?: Provider<Classes[N]> }>,
): Module<{ [N in keyof Classes]?: Provider<Classes[N]> }>;
export function defineModule(
  module: Module<Readonly<Record<string, SomeProvider>>>,
): Module<Readonly<Record<string, SomeProvider>>>;
export function defineModule(module: Module<unknown>): Module<unknown> {
  return module;
}

/** Gives a provider the types of its class. */
export function defineProvider<T extends ClassTypes = Untyped>(provider: Provider<T>): Provider<T> {
  return provider;
}
