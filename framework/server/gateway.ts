import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { hostname } from 'node:os';
import type { Broker } from '../broker/broker.js';
import type { Caller } from '../model/caller.js';
import { messageOf } from '../model/errors.js';
import { ANONYMOUS, type BasicAuthenticator, localCaller } from '../security/authentication.js';
import type { NativeCalls } from '../security/native.js';
import type { Binding } from './binding.js';
import { realSocket, serveCimXml } from './cimxml/index.js';
import type { Transport } from './listeners.js';

/** The bindings by the first segment of the path. Each is imported on its first request. */
const ROUTES: Readonly<Record<string, () => Promise<Binding>>> = {
  '/cimom': async () => serveCimXml,
  '/CIMListener': async () => (await import('./export.js')).serveExport,
  '/api': async () => (await import('./api/index.js')).serveApi,
  '/console': async () => (await import('./console/index.js')).serveConsole,
};

const loaded = new Map<string, Binding>();

/** Finds out who sent a request, and hands it to the binding for its path. */
export class Gateway {
  readonly #broker: Broker;
  readonly #basic: BasicAuthenticator;
  readonly #native: NativeCalls | undefined;
  readonly #hostName = hostname();
  readonly #localCallers = new WeakMap<Socket, Promise<Caller | undefined>>();

  constructor(broker: Broker, basic: BasicAuthenticator, native: NativeCalls | undefined) {
    this.#broker = broker;
    this.#basic = basic;
    this.#native = native;
  }

  async handle(request: IncomingMessage, response: ServerResponse, transport: Transport): Promise<void> {
    const { config, log } = this.#broker;
    try {
      const caller = await this.#identify(request, transport);
      log.trace?.(
        'Authentication',
        caller ? 2 : 1,
        caller ? `${caller.name}, as ${caller.role}` : 'no valid credentials',
      );
      if (!caller) {
        response.setHeader('WWW-Authenticate', 'Basic realm="cimbal"');
        return refuse(response, 401, 'Give the name and password of a user; cimbal user add makes one.');
      }
      const route = routeOf(request);
      if (!route) return refuse(response, 404, `The paths served are ${Object.keys(ROUTES).join(', ')}.`);
      const binding = loaded.get(route) ?? (await load(route));
      await binding(request, response, {
        caller,
        broker: this.#broker,
        operations: this.#broker.as(caller),
        config,
        log,
        hostName: this.#hostName,
      });
    } catch (error) {
      log.error(`cannot answer a request: ${messageOf(error)}`);
      if (response.headersSent) response.destroy();
      else refuse(response, 500, 'The server could not answer; its log has the cause.');
    }
  }

  #identify(request: IncomingMessage, transport: Transport): Caller | Promise<Caller | undefined> {
    if (transport !== 'local') {
      return this.#broker.config.values.enableAuthentication
        ? this.#basic.authenticate(request.headers.authorization)
        : ANONYMOUS;
    }
    const socket = realSocket(request);
    const caller = this.#localCallers.get(socket) ?? localCaller(socket, this.#native);
    this.#localCallers.set(socket, caller);
    return caller;
  }
}

function routeOf({ url = '', method, headers }: IncomingMessage): string | undefined {
  const segment = /^\/[^/?]*/.exec(url)?.[0] ?? '';
  if (Object.hasOwn(ROUTES, segment)) return segment;
  // DSP0200 leaves the path to the server, and some clients have their own habit, so its header counts as well.
  return url === '*' || method === 'M-POST' || headers.cimoperation !== undefined ? '/cimom' : undefined;
}

async function load(route: string): Promise<Binding> {
  const binding = await (ROUTES[route] as () => Promise<Binding>)();
  loaded.set(route, binding);
  return binding;
}

function refuse(response: ServerResponse, status: number, text: string): void {
  const body = `${text}\n`;
  response
    .writeHead(status, { 'Content-Type': 'text/plain; charset=utf-8', 'Content-Length': Buffer.byteLength(body) })
    .end(body);
}
