import { setMaxListeners } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { hostname } from 'node:os';
import type { Config } from '../config/config.js';
import { messageOf } from '../model/errors.js';
import type { Log } from '../model/log.js';
import type { Audit } from '../security/audit.js';
import { QueueFullError } from '../security/fair-queue.js';
import { type Binding, type Handler, type PublicContext, plainText, type Transport } from './binding.js';
import { crossSiteProblem } from './cross-site.js';
import { RequestError } from './errors.js';
import type { Logins } from './logins.js';
import { realSocket } from './m-post.js';
import { Traffic } from './traffic.js';

export interface HttpServices {
  readonly config: Config;
  readonly log: Log;
  readonly audit: Audit;
}

/** Finds out who sent a request, and hands it to the binding for its path. */
export class Gateway {
  readonly #bindings: ReadonlyMap<string, Binding>;
  readonly #handlers = new Map<object, Handler>();
  readonly #publicHandlers = new Map<object, Handler<PublicContext>>();
  readonly #logins: Logins;
  readonly #audit: Audit;
  readonly #stopping = new AbortController();
  readonly #context: PublicContext;

  constructor(bindings: readonly Binding[], logins: Logins, { config, log, audit }: HttpServices) {
    this.#bindings = new Map(bindings.map((binding) => [binding.path, binding]));
    this.#logins = logins;
    this.#audit = audit;
    this.#context = { config, log, hostName: hostname(), traffic: new Traffic(), stopping: this.#stopping.signal };
    // Each open stream listens.
    setMaxListeners(0, this.#stopping.signal);
  }

  /** Tells the handlers that the server has begun to stop. */
  stop(): void {
    this.#stopping.abort();
  }

  async handle(request: IncomingMessage, response: ServerResponse, transport: Transport): Promise<void> {
    const { config, log, hostName, traffic, stopping } = this.#context;
    const binding = this.#bindingOf(request);
    traffic.count(binding?.path ?? 'other', response);
    try {
      if (transport !== 'local') this.#refuseOtherSites(request);
      const served = transport !== 'export' || binding?.onExportPort ? binding : undefined;
      if (served?.needsLogin === false) {
        const handler = this.#publicHandlers.get(served) ?? (await load(served, this.#publicHandlers));
        return await handler(request, response, this.#context);
      }

      const socket = realSocket(request);
      const header = request.headers.authorization;
      const identity =
        this.#logins.recall(socket, header, transport) ?? (await this.#logins.establish(socket, header, transport));
      if (!identity) {
        log.trace?.('Authentication', 1, 'no valid credentials');
        response.setHeader('WWW-Authenticate', 'Basic realm="cimbal"');
        return this.#refuse(response, 401, 'Give the name and password of a user; cimbal user add makes one.');
      }
      const { caller, operations } = identity;
      log.trace?.('Authentication', 2, `${caller.name}, as ${caller.role}`);
      if (!served) return this.#refuse(response, 404, this.#pathsServed(transport));
      const handler = this.#handlers.get(served) ?? (await load(served, this.#handlers));
      await handler(request, response, { config, log, hostName, traffic, stopping, caller, operations });
    } catch (error) {
      if (error instanceof QueueFullError)
        return this.turnAway(response, 503, 'Too many logins are waiting; try again.');
      if (error instanceof RequestError && !response.headersSent)
        return this.turnAway(response, error.status, error.message);
      log.error(`cannot answer a request: ${messageOf(error)}`);
      if (response.headersSent) response.destroy();
      else this.#refuse(response, 500, 'The server could not answer; its log has the cause.');
    }
  }

  /** Refuses a request, and closes its connection. */
  turnAway(response: ServerResponse, status: number, message: string): void {
    response.setHeader('Connection', 'close');
    if (status === 503) response.setHeader('Retry-After', '1');
    this.#refuse(response, status, message);
  }

  #bindingOf(request: IncomingMessage): Binding | undefined {
    const segment = /^\/[^/?]*/.exec(request.url ?? '')?.[0] ?? '';
    return this.#bindings.get(segment) ?? [...this.#bindings.values()].find((binding) => binding.claims?.(request));
  }

  #pathsServed(transport: Transport): string {
    if (transport !== 'export') return `The paths served are ${[...this.#bindings.keys()].join(', ')}.`;
    const paths = [...this.#bindings.values()].filter(({ onExportPort }) => onExportPort).map(({ path }) => path);
    return `This port takes only indications, at ${paths.join(' or ')}/<consumer>.`;
  }

  #refuseOtherSites(request: IncomingMessage): void {
    const { config, hostName } = this.#context;
    const reason = crossSiteProblem(request, config.values, hostName);
    if (reason === undefined) return;
    const { origin, host } = request.headers;
    this.#audit.record('refusal', { address: realSocket(request).remoteAddress }, { reason, origin, host });
    throw new RequestError(403, reason);
  }

  #refuse(response: ServerResponse, status: number, message: string): void {
    const { type, body } = (this.#bindingOf(response.req)?.errorForm ?? plainText)(status, message);
    response.writeHead(status, { 'Content-Type': type, 'Content-Length': Buffer.byteLength(body) }).end(body);
  }
}

async function load<H>(binding: { load(): Promise<H> }, loaded: Map<object, H>): Promise<H> {
  const handler = await binding.load();
  loaded.set(binding, handler);
  return handler;
}
