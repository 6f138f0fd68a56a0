import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Broker } from '../broker/broker.js';
import type { Config } from '../config/config.js';
import type { Caller } from '../model/caller.js';
import type { Log } from '../model/log.js';
import type { Operations } from '../model/operations.js';
import type { Traffic } from './traffic.js';

/** How a request came. On `export`, the port for indications, the client has shown a trusted certificate. */
export type Transport = 'local' | 'http' | 'https' | 'export';

/** What a wire format needs to answer one request. */
export interface BindingContext {
  /** Already bound to the authenticated user. */
  readonly operations: Operations;
  readonly caller: Caller;
  readonly transport: Transport;
  readonly broker: Broker;
  readonly config: Config;
  readonly log: Log;
  /** The host in the paths of replies. */
  readonly hostName: string;
  readonly traffic: Traffic;
}

/** Answers one authenticated request. If it throws, the client gets HTTP 500 and the log gets the cause. */
export type Binding = (
  request: IncomingMessage,
  response: ServerResponse,
  context: BindingContext,
) => void | Promise<void>;
