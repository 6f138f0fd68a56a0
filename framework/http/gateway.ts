import type { IncomingMessage, ServerResponse } from 'node:http';
import { hostname } from 'node:os';
import { errorJson, JSON_TYPE, refusalError } from '../bindings/api/errors.js';
import { realSocket, serveCimXml } from '../bindings/cimxml/index.js';
import type { Broker } from '../broker/broker.js';
import { messageOf } from '../model/errors.js';
import { QueueFullError } from '../security/fair-queue.js';
import type { Binding, Transport } from './binding.js';
import { crossSiteProblem } from './cross-site.js';
import { RequestError } from './errors.js';
import type { Identities } from './logins.js';
import { Traffic } from './traffic.js';

/** The bindings by the first segment of the path. Each is imported on its first request. */
const ROUTES: Readonly<Record<string, () => Promise<Binding>>> = {
  '/cimom': async () => serveCimXml,
  '/CIMListener': async () => (await import('../bindings/cimxml/export.js')).serveExport,
  '/wsman': async () => (await import('../bindings/wsman/index.js')).serveWsman,
  '/api': async () => (await import('../bindings/api/index.js')).serveApi,
  '/metrics': async () => (await import('../bindings/metrics/index.js')).serveMetrics,
  '/console': async () => (await import('../bindings/console/index.js')).serveConsole,
};

const loaded = new Map<string, Binding>();

/** Finds out who sent a request, and hands it to the binding for its path. */
export class Gateway {
  readonly #broker: Broker;
  readonly #identities: Identities;
  readonly #hostName = hostname();
  readonly #traffic = new Traffic();

  constructor(broker: Broker, identities: Identities) {
    this.#broker = broker;
    this.#identities = identities;
  }

  async handle(request: IncomingMessage, response: ServerResponse, transport: Transport): Promise<void> {
    const broker = this.#broker;
    const { config, log } = broker;
    const route = routeOf(request);
    this.#traffic.count(route ?? 'other', response);
    try {
      if (transport !== 'local') this.#refuseOtherSites(request);
      const socket = realSocket(request);
      const header = request.headers.authorization;
      const identity =
        this.#identities.recall(socket, header, transport) ??
        (await this.#identities.establish(socket, header, transport));
      if (!identity) {
        log.trace?.('Authentication', 1, 'no valid credentials');
        response.setHeader('WWW-Authenticate', 'Basic realm="cimbal"');
        return refuse(response, 401, 'Give the name and password of a user; cimbal user add makes one.');
      }
      const { caller, operations } = identity;
      log.trace?.('Authentication', 2, `${caller.name}, as ${caller.role}`);
      if (transport === 'export' && route !== '/CIMListener')
        return refuse(response, 404, 'This port takes only indications, at /CIMListener/<consumer>.');
      if (!route) return refuse(response, 404, `The paths served are ${Object.keys(ROUTES).join(', ')}.`);
      const binding = loaded.get(route) ?? (await load(route));
      await binding(request, response, {
        caller,
        transport,
        broker,
        operations,
        config,
        log,
        hostName: this.#hostName,
        traffic: this.#traffic,
      });
    } catch (error) {
      if (error instanceof QueueFullError) return turnAway(response, 503, 'Too many logins are waiting; try again.');
      if (error instanceof RequestError && !response.headersSent)
        return turnAway(response, error.status, error.message);
      log.error(`cannot answer a request: ${messageOf(error)}`);
      if (response.headersSent) response.destroy();
      else refuse(response, 500, 'The server could not answer; its log has the cause.');
    }
  }

  #refuseOtherSites(request: IncomingMessage): void {
    const { config, audit } = this.#broker;
    const reason = crossSiteProblem(request, config.values, this.#hostName);
    if (reason === undefined) return;
    const { origin, host } = request.headers;
    audit.record('refusal', { address: realSocket(request).remoteAddress }, { reason, origin, host });
    throw new RequestError(403, reason);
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
  const json = routeOf(response.req) === '/api';
  const body = `${json ? JSON.stringify(errorJson(refusalError(status, text))) : text}\n`;
  response
    .writeHead(status, {
      'Content-Type': json ? JSON_TYPE : 'text/plain; charset=utf-8',
      'Content-Length': Buffer.byteLength(body),
    })
    .end(body);
}

/** Refuses a request, and closes its connection. */
export function turnAway(response: ServerResponse, status: number, text: string): void {
  response.setHeader('Connection', 'close');
  if (status === 503) response.setHeader('Retry-After', '1');
  refuse(response, status, text);
}
