import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Config } from '../config/config.js';
import type { Caller } from '../model/caller.js';
import type { Log } from '../model/log.js';
import type { ServerOperations } from '../model/server-operations.js';
import type { Traffic } from './traffic.js';

/** How a request came. On `export`, the port for indications, the client has shown a trusted certificate. */
export type Transport = 'local' | 'http' | 'https' | 'export';

/** What every handler gets. */
export interface PublicContext {
  readonly config: Config;
  readonly log: Log;
  /** The host in the paths of replies. */
  readonly hostName: string;
  readonly traffic: Traffic;
  /** Aborts when the server begins to stop, so that replies without an end do not hold it up. */
  readonly stopping: AbortSignal;
}

/** What a handler gets once the caller has logged in. */
export interface BindingContext extends PublicContext {
  readonly caller: Caller;
  /** Already bound to the caller. */
  readonly operations: ServerOperations;
}

/** Answers one request. If it throws, the client gets HTTP 500 and the log gets the cause. */
export type Handler<Context = BindingContext> = (
  request: IncomingMessage,
  response: ServerResponse,
  context: Context,
) => void | Promise<void>;

/** Words a request's failure where the gateway answers it, such as a refused login. */
export type ErrorForm = (status: number, message: string) => { readonly type: string; readonly body: string };

export const plainText: ErrorForm = (_status, message) => ({ type: 'text/plain; charset=utf-8', body: `${message}\n` });

interface Mount {
  /** The first segment of its paths, such as `/api`. */
  readonly path: string;
  /** Whether it also takes a request whose path no binding has. */
  claims?(request: IncomingMessage): boolean;
  /** Whether it is served on the port for indications too. */
  readonly onExportPort?: boolean;
  readonly errorForm: ErrorForm;
}

/** One way to use the server over HTTP. `load` is called on its first request, so one that is not used costs nothing. */
export type Binding =
  | (Mount & { readonly needsLogin: true; load(): Promise<Handler> })
  | (Mount & { readonly needsLogin: false; load(): Promise<Handler<PublicContext>> });
