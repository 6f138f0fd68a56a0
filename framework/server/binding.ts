import type { Config } from '../config/config.js';
import type { Log } from '../model/log.js';
import type { Operations } from '../model/operations.js';

/** What a wire format needs to answer one request. */
export interface BindingContext {
  /** Already bound to the authenticated user. */
  readonly operations: Operations;
  readonly config: Config;
  readonly log: Log;
  /** The host in the paths of replies. */
  readonly hostName: string;
}
