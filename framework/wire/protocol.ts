import type { Account } from '../config/accounts.js';
import type { Caller } from '../model/caller.js';
import type { CimError } from '../model/errors.js';
import type { LogLevel } from '../model/log.js';
import type { CimInstance } from '../model/objects.js';
import type { OperationName } from '../model/operations.js';
import type { CimPath, Keys, KeyValue } from '../model/path.js';
import type { Values } from '../model/source.js';
import type { Filter, ProviderConfig, UserContext } from '../sdk/index.js';
import type { Chunk } from './chunks.js';

// The server talks to an agent's main thread in JSON lines, and to each worker thread in frames on a socket of its own.

export const MAX_THREADS = 64;
/** The request id of a module's own context: the one that `initialize` gets and may keep. */
export const MODULE_CONTEXT = 0;

/** An agent's only command-line argument besides its group, as JSON. */
export interface AgentOptions {
  readonly memoryLimitMB: number;
  readonly account?: Account;
}

export interface PoolSpec {
  /** The file to import. */
  readonly entry: string;
  readonly threads: number;
  readonly sharesThread: boolean;
  readonly heapLimitMB: number;
  /** False when the module is loaded only to be described. */
  readonly initialize: boolean;
  readonly caller: Caller;
  readonly config: ProviderConfig;
}

/** What each thread of a pool is started with. */
export interface ThreadTask {
  readonly spec: PoolSpec;
  /** Where it connects to the server, and the first thing that it says there. */
  readonly address: string;
  readonly token: string;
}

export type ToAgent =
  /** Starting a pool that runs already adds a module to its thread. */
  | { readonly type: 'start'; readonly pool: number; readonly task: ThreadTask }
  | { readonly type: 'stop'; readonly pool: number };

/** What a thread tells its agent's main thread just before it ends itself. */
export interface ExitReason {
  readonly fatalCause: string;
}

export type FromAgent =
  | { readonly type: 'crashed'; readonly pool: number; readonly cause: string }
  /** `stuck` means that a thread could not be ended. */
  | { readonly type: 'stopped'; readonly pool: number; readonly stuck: boolean }
  | { readonly type: 'fatal'; readonly cause: string };

export type Task =
  | { readonly op: 'describe' | 'cleanup' | 'enumerate' }
  /** For each instance, its keys in their class's order. */
  | { readonly op: 'get'; readonly keys: (KeyValue | undefined)[][] }
  | { readonly op: 'references'; readonly path: CimPath; readonly role: string | undefined }
  | { readonly op: 'create'; readonly values: Values }
  | { readonly op: 'modify'; readonly keys: Keys; readonly changes: Values }
  | { readonly op: 'delete'; readonly keys: Keys }
  | { readonly op: 'invoke'; readonly keys: Keys; readonly method: string; readonly args: Values }
  | { readonly op: 'indications'; readonly filters: readonly Filter[] }
  | { readonly op: 'authorizeFilter'; readonly filter: Filter }
  | { readonly op: 'consume'; readonly name: string; readonly indication: CimInstance };

/** A class, sent to a thread once and named by number afterwards. */
export interface Layout {
  readonly type: 'layout';
  readonly id: number;
  readonly namespace: string | undefined;
  readonly className: string;
  /** Its properties, each by its number among all that the thread has been sent. Classes share the inherited ones. */
  readonly properties: readonly number[];
  /** Those that are new, as JSON, which a process that has just started reads much faster than msgpackr's records. */
  readonly added: string;
}

export interface Request {
  readonly type: 'request';
  readonly id: number;
  readonly task: Task;
  readonly layout: number | undefined;
  /** The slot of the last `caller` message about its caller. */
  readonly caller: number;
  readonly askedAt: bigint | undefined;
  readonly languages: readonly string[] | undefined;
  readonly contentLanguages: readonly string[] | undefined;
  readonly propertyList: readonly string[] | undefined;
  readonly fromInitialize: boolean | undefined;
}

/** The answer to an up-call. A stream gives one batch per answer, and no value at its end. */
export interface Answer {
  readonly type: 'answer';
  readonly id: number;
  readonly value?: unknown;
  readonly error?: CimError;
  readonly language?: readonly string[];
}

export type ToWorker =
  | Layout
  | Request
  | Answer
  | { readonly type: 'caller'; readonly slot: number; readonly caller: Caller }
  | { readonly type: 'credit' | 'cancel'; readonly id: number }
  | { readonly type: 'filters'; readonly id: number; readonly filters: readonly Filter[] }
  | { readonly type: 'config'; readonly config: ProviderConfig }
  | { readonly type: 'ping' };

export type StoreOperation = 'get' | 'set' | 'delete' | 'keys';

export type Upcall =
  | {
      readonly type: 'upcall';
      readonly id: number;
      readonly request: number;
      readonly op: OperationName;
      readonly args: unknown[];
    }
  | { readonly type: 'next' | 'close'; readonly id: number }
  | {
      readonly type: 'store';
      readonly id: number;
      readonly op: StoreOperation;
      readonly key?: string;
      readonly bytes?: Uint8Array;
    };

export type FromWorker =
  | Chunk
  | Upcall
  /** `ready` comes after `initialize`. A ping gets `awake` at once, and `pong` through the I/O threads. */
  | { readonly type: 'ready' | 'awake' | 'pong' }
  | { readonly type: 'log'; readonly level: LogLevel; readonly text: string }
  /** After `fatal` the thread ends. After `unusable` only the module does. */
  | { readonly type: 'fatal' | 'unusable'; readonly cause: string };

export interface ProviderDescription {
  readonly className: string;
  readonly instances: boolean;
  readonly indications: boolean;
  readonly methods: readonly string[];
  readonly unsupported: readonly string[];
}

/** What the server knows of a module without importing it. */
export interface ModuleDescription {
  readonly name: string;
  readonly version?: string;
  readonly vendor?: string;
  readonly namespace?: string;
  readonly group?: string;
  readonly userContext?: UserContext;
  readonly threads?: number;
  readonly sharesThread?: boolean;
  readonly mof?: string;
  readonly providers: readonly ProviderDescription[];
  readonly consumers: readonly string[];
}
