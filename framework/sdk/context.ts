import type { Caller } from '../model/caller.js';
import type { LogLevel } from '../model/log.js';
import type { CimInstance, InputProperties } from '../model/objects.js';
import type { Operations } from '../model/operations.js';
import type { CimPath, InputKeys } from '../model/path.js';

/** The server's configuration properties, by name. */
export interface ProviderConfig {
  /** The directory that probes treat as the host's root. */
  readonly sysroot: string;
  readonly probeSource: 'auto' | 'linux' | 'portable';
  readonly enableHostChanges: boolean;
  readonly providerTimeout: number;
  /** Not a property: whether an SLP agent holds the server's registration now. */
  readonly slpRegistered: boolean;
  readonly [name: string]: string | number | boolean;
}

/** Writes to the server's log under the module's name. Called directly, it logs at `info`. */
export type ProviderLog = ((...parts: unknown[]) => void) & Readonly<Record<LogLevel, (...parts: unknown[]) => void>>;

/** Durable storage for one module. It holds plain data, `bigint`, `Date`, bytes and CIM values. */
export interface ModuleStore {
  get<T = unknown>(key: string): Promise<T | undefined>;
  /** Resolves once the value is on disk. */
  set(key: string, value: unknown): Promise<void>;
  delete(key: string): Promise<void>;
  keys(): Promise<string[]>;
}

/** What a provider knows about the request it serves. Each request has its own. */
export interface Context {
  readonly namespace: string;
  /** The class asked for, spelled as declared. Empty in `initialize` and `cleanup`. */
  readonly className: string;
  /** The caller's name. */
  readonly user: string;
  readonly caller: Caller;
  /**
   * When the caller's operation began, by `process.hrtime.bigint()`. Whatever was read since then is fresh enough for
   * it. All the classes that one operation touches see the same time. Undefined in writes, methods and indications.
   */
  readonly askedAt?: bigint | undefined;
  /** The language tags that the caller accepts, best first. */
  readonly languages: readonly string[];
  /** The languages of the text that the caller sent. */
  readonly contentLanguages: readonly string[];
  /** The properties wanted, keys included, or undefined for all. Giving more does no harm. */
  readonly propertyList: readonly string[] | undefined;
  /** Aborts on cancel, time-out, disable or the last unsubscribe. */
  readonly signal: AbortSignal;
  readonly log: ProviderLog;
  readonly config: ProviderConfig;
  readonly store: ModuleStore;
  /** Up-calls into the server, as the same user. */
  readonly cim: Operations;
  /** A reference to an instance, by default in this request's namespace. */
  ref(className: string, keys: InputKeys, namespace?: string): CimPath;
  /** An instance to embed in a value or an error, or to pass to an up-call. */
  instance(className: string, properties: InputProperties): CimInstance;
  /** States the language of the reply. Call it before the first result. */
  setContentLanguage(...tags: string[]): void;
  /** Tells the server that long work is going on, so that `providerTimeout` starts again. A result does so too. */
  progress(): void;
}
