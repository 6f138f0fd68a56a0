import type { Config } from '../../config/config.js';
import type { Log } from '../../model/log.js';
import type { Operations } from '../../model/operations.js';
import type { Origin } from '../../model/source.js';
import type { Store } from '../../model/store.js';
import type { Copies } from '../deploy/copies.js';
import type { Directories } from '../deploy/directories.js';
import type { Agents } from './agents.js';

/** What the parts of the provider manager share. */
export interface Services {
  readonly store: Store;
  readonly config: Config;
  readonly log: Log;
  readonly agents: Agents;
  readonly copies: Copies;
  readonly directories: Directories;
  /** The broker, for up-calls. */
  operations(origin: Origin): Operations;
}

/** The heap's share of an agent's memory. The rest is for the agent itself and for native memory. */
export function heapLimitMB(config: Config): number {
  return Math.floor(config.values.providerMemoryLimitMB * 0.7);
}
