import type { CimInstance, CimValue } from './objects.js';
import type { CallOptions, Operations } from './operations.js';
import type { Schemas } from './schema.js';

export interface SubscribeOptions {
  readonly namespace: string;
  readonly language: string;
  readonly query: string;
  /** Nothing waits for it, so the subscriber has to cut off a slow reader. */
  onIndication(indication: CimInstance): void;
  /** Called when the caller may no longer subscribe. */
  onOwnerGone(): void;
}

export interface TransientSubscription {
  close(): void;
}

export interface ModuleSummary {
  readonly name: string;
  readonly status: string;
  readonly lastError: CimValue | undefined;
  readonly vendor: CimValue | undefined;
  readonly version: CimValue | undefined;
  readonly location: string;
  readonly group: CimValue | undefined;
  /** Each as `namespace:class`. */
  readonly classes: readonly string[];
  readonly processIds: readonly (CimValue | undefined)[];
}

export interface LogEntry {
  readonly time: string;
  readonly level: string;
  readonly message: string;
}

export interface AgentStatistics {
  readonly running: number;
  /** By module, how often it crashed or hung. */
  readonly restarts: ReadonlyMap<string, number>;
}

/** All that a binding may ask of the server, for one caller: the CIM operations, and the few that CIM lacks. */
export interface ServerOperations extends Operations {
  /** For giving a request's text its types. No right guards it, so nothing from it may reach a caller by itself. */
  readonly schemas: Schemas;
  /** Throws `ACCESS_DENIED` unless the caller may still read there. For results that a binding has held back. */
  requireRead(namespace: string): void;
  /** A subscription that is not stored and has no queue. Resolves once its producers have started. */
  subscribe(options: SubscribeOptions): Promise<TransientSubscription>;
  /** Checks that the caller may send indications to a consumer, and gives the function that does. */
  openConsumer(path: string): (indication: CimInstance) => Promise<void>;
  listModules(options: CallOptions): Promise<ModuleSummary[]>;
  getModule(name: string, options: CallOptions): Promise<ModuleSummary>;
  /** The latest entries of the server's log that name a module, oldest first. */
  getModuleLog(name: string, options: CallOptions): Promise<LogEntry[]>;
  agentStatistics(): AgentStatistics;
}
