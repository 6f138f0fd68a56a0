import { chmodSync } from 'node:fs';
import { createServer, type IncomingMessage, type Server, type ServerOptions, type ServerResponse } from 'node:http';
import type { AddressInfo, ListenOptions, Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../config/config.js';
import type { Home } from '../config/home.js';
import { messageOf, systemCode } from '../model/errors.js';
import type { Log } from '../model/log.js';
import { isOwner, localUid } from '../security/authentication.js';
import type { NativeCalls } from '../security/native.js';
import type { Binding, Transport } from './binding.js';
import { Connections } from './connections.js';
import { Gateway, type HttpServices } from './gateway.js';
import { type LoginServices, Logins } from './logins.js';
import { acceptMPost, realSocket } from './m-post.js';
import { TlsServers } from './tls.js';

const HEADERS_MS = 20_000;
/** Idle connections may stay for ever, so those whose client has vanished must be found. */
const PROBE_IDLE_MS = 120_000;
const NO_IPV6 = ['EADDRNOTAVAIL', 'EAFNOSUPPORT'];

/** The sockets that the server listens on. */
export class Listeners {
  /** Where CIM operations are answered. */
  readonly urls: string[] = [];
  /** Where indications are taken. */
  readonly exportUrls: string[] = [];
  readonly #servers: Server[] = [];
  readonly #config: Config;
  readonly #log: Log;
  readonly #native: NativeCalls | undefined;
  readonly #gateway: Gateway;
  readonly #connections: Connections;
  readonly #tls: TlsServers;

  constructor(bindings: readonly Binding[], home: Home, services: HttpServices & LoginServices) {
    this.#config = services.config;
    this.#log = services.log;
    this.#native = services.native;
    const logins = new Logins(services);
    this.#gateway = new Gateway(bindings, logins, services);
    this.#connections = new Connections(services, (socket) => logins.has(socket));
    this.#tls = new TlsServers(home, services.trust, services);
  }

  /** With `shared`, every local user may connect; otherwise only the owner. */
  async listenLocally(home: Home, shared: boolean): Promise<void> {
    const server = this.#prepare(createServer(this.#limits()), 'local');
    // The socket must not be open to others for even a moment, and it is bound before `listen` returns.
    const umask = process.umask(0o077);
    const listening = this.#listen(server, { path: home.socketAddress() });
    process.umask(umask);
    await listening.catch((error) => {
      throw new Error(`cannot listen on ${home.socketFile}: ${messageOf(error)}`);
    });
    if (shared) chmodSync(home.socketFile, 0o666);
  }

  async listenOnNetwork(): Promise<void> {
    const { enableHttpsConnection, httpsPort, enableHttpConnection, httpPort, exportPort } = this.#config.values;
    if (enableHttpsConnection) await this.#listenOnPort('https', httpsPort);
    if (enableHttpConnection) await this.#listenOnPort('http', httpPort);
    if (exportPort !== 'off') await this.#listenOnPort('export', exportPort);
  }

  /** Stops accepting, and gives the requests in flight `graceMs` to end. */
  async close(graceMs: number): Promise<void> {
    this.#gateway.stop();
    this.#tls.close();
    const closed = this.#servers.map((server) => new Promise((resolve) => server.close(resolve)));
    for (const deadline = performance.now() + graceMs; this.#connections.active > 0 && performance.now() < deadline; )
      await sleep(10);
    this.#connections.closeAll();
    await Promise.all(closed);
  }

  async #listenOnPort(transport: Exclude<Transport, 'local'>, wanted: number): Promise<void> {
    const { listenAddress, sslClientVerificationMode } = this.#config.values;
    const mode = transport === 'export' ? 'required' : sslClientVerificationMode;
    let port = wanted;
    for (const { host, optional } of addressesOf(listenAddress)) {
      const server = transport === 'http' ? createServer(this.#limits()) : await this.#tls.create(mode, this.#limits());
      try {
        await this.#listen(this.#prepare(server, transport), { host, port, ipv6Only: true });
      } catch (error) {
        if (optional && NO_IPV6.includes(systemCode(error) ?? '')) continue;
        throw new Error(`cannot listen on ${host} port ${port}: ${listenProblem(error, transport)}`);
      }
      port = (server.address() as AddressInfo).port;
      const place = `${host.includes(':') ? `[${host}]` : host}:${port}`;
      if (transport === 'export') this.exportUrls.push(`https://${place}`);
      else this.urls.push(`${transport}://${place}`);
    }
  }

  #limits(): ServerOptions {
    const requestTimeout = this.#config.values.requestTimeout * 1000;
    return {
      requestTimeout,
      headersTimeout: Math.min(HEADERS_MS, requestTimeout),
      connectionsCheckingInterval: 1000,
      // `Connections` closes idle ones.
      keepAliveTimeout: 0,
    };
  }

  #prepare(server: Server, transport: Transport): Server {
    const handle = (request: IncomingMessage, response: ServerResponse) => {
      const refusal = this.#connections.begin(realSocket(request), response);
      if (this.#log.trace) traceRequest(this.#log, request, response, transport);
      if (!server.listening) response.setHeader('Connection', 'close');
      if (refusal) this.#gateway.turnAway(response, 503, refusal);
      else void this.#gateway.handle(request, response, transport);
    };
    server.on('request', handle).on('checkContinue', handle);
    server.on('connection', (socket) => {
      if (transport !== 'local') socket.setKeepAlive(true, PROBE_IDLE_MS);
      this.#connections.add(socket, this.#clientOf(socket, transport));
    });
    server.prependListener('secureConnection', (socket: Socket) => this.#connections.secured(socket));
    acceptMPost(server);
    return server;
  }

  /** Whose share of the connections a new one counts against. An administrator must always get in locally. */
  #clientOf(socket: Socket, transport: Transport): string | undefined {
    if (transport !== 'local') return socket.remoteAddress ?? 'unknown';
    const uid = localUid(socket, this.#native);
    return isOwner(uid) ? undefined : `uid ${uid}`;
  }

  #listen(server: Server, options: ListenOptions): Promise<void> {
    return new Promise((resolve, reject) => {
      server.once('error', reject).listen(options, () => {
        server
          .off('error', reject)
          .on('error', (error) => this.#log.error(`cannot accept a connection: ${error.message}`));
        this.#servers.push(server);
        resolve();
      });
    });
  }
}

function traceRequest(log: Log, request: IncomingMessage, response: ServerResponse, transport: Transport): void {
  const what = `${request.method} ${request.url} over ${transport} from ${request.socket.remoteAddress ?? 'this host'}`;
  log.trace?.('Http', 3, what);
  response.on('close', () => {
    const failed = !response.writableFinished || response.statusCode >= 400;
    log.trace?.('Http', failed ? 1 : 2, `${what}: ${response.writableFinished ? response.statusCode : 'cut off'}`);
  });
}

export function addressesOf(listenAddress: string): { host: string; optional: boolean }[] {
  const pair = (four: string, six: string) => [
    { host: four, optional: false },
    { host: six, optional: true },
  ];
  if (listenAddress === 'All') return pair('0.0.0.0', '::');
  return listenAddress
    .split(',')
    .flatMap((host) =>
      host === 'loopback' || host === 'localhost' ? pair('127.0.0.1', '::1') : { host, optional: false },
    );
}

export function listenProblem(error: unknown, scheme: string): string {
  switch (systemCode(error)) {
    case 'EADDRINUSE':
      return `the port is in use; stop the program that has it, or set ${scheme}Port`;
    case 'EACCES':
      return `only root may use a port below 1024; set ${scheme}Port`;
    case 'EADDRNOTAVAIL':
      return 'this machine has no such address; see listenAddress';
    default:
      return messageOf(error);
  }
}
