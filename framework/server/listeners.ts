import { chmodSync } from 'node:fs';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo, ListenOptions } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../config/config.js';
import type { Home } from '../config/home.js';
import { messageOf, systemCode } from '../model/errors.js';
import type { Log } from '../model/log.js';
import type { KeyPair } from '../security/certificate.js';
import { acceptMPost } from './cimxml/index.js';

export type Transport = 'local' | 'http' | 'https';
export type Handler = (request: IncomingMessage, response: ServerResponse, transport: Transport) => void;

/** Longer than Node's five seconds, because a client that polls reuses its connection without checking it. */
const KEEP_ALIVE_MS = 300_000;
const NO_IPV6 = ['EADDRNOTAVAIL', 'EAFNOSUPPORT'];

/** The sockets that the server listens on. */
export class Listeners {
  readonly urls: string[] = [];
  readonly #servers: Server[] = [];
  readonly #sockets = new Set<{ destroy(): void }>();
  readonly #handle: Handler;
  readonly #log: Log;
  #active = 0;

  constructor(handle: Handler, log: Log) {
    this.#handle = handle;
    this.#log = log;
  }

  /** With `shared`, every local user may connect; otherwise only the owner. */
  async listenLocally(home: Home, shared: boolean): Promise<void> {
    const server = this.#prepare(createServer(), 'local');
    // The socket must not be open to others for even a moment, and it is bound before `listen` returns.
    const umask = process.umask(0o077);
    const listening = this.#listen(server, { path: home.socketAddress() });
    process.umask(umask);
    await listening.catch((error) => {
      throw new Error(`cannot listen on ${home.socketFile}: ${messageOf(error)}`);
    });
    if (shared) chmodSync(home.socketFile, 0o666);
  }

  /** Listens for HTTPS with a key pair, and for HTTP without one. */
  async listenOnNetwork(config: Config, keyPair: KeyPair | undefined): Promise<void> {
    const { listenAddress, httpPort, httpsPort } = config.values;
    const scheme = keyPair ? 'https' : 'http';
    const create = keyPair ? await secureServers(keyPair) : () => createServer();
    let port = keyPair ? httpsPort : httpPort;
    for (const { host, optional } of addressesOf(listenAddress)) {
      const server = this.#prepare(create(), scheme);
      try {
        await this.#listen(server, { host, port, ipv6Only: true });
      } catch (error) {
        if (optional && NO_IPV6.includes(systemCode(error) ?? '')) continue;
        throw new Error(`cannot listen on ${host} port ${port}: ${listenProblem(error, scheme)}`);
      }
      port = (server.address() as AddressInfo).port;
      this.urls.push(`${scheme}://${host.includes(':') ? `[${host}]` : host}:${port}`);
    }
  }

  /** Stops accepting, and gives the requests in flight `graceMs` to end. */
  async close(graceMs: number): Promise<void> {
    const closed = this.#servers.map((server) => new Promise((resolve) => server.close(resolve)));
    for (const deadline = performance.now() + graceMs; this.#active > 0 && performance.now() < deadline; )
      await sleep(10);
    for (const socket of this.#sockets) socket.destroy();
    await Promise.all(closed);
  }

  #prepare(server: Server, transport: Transport): Server {
    const finished = () => this.#active--;
    const handle = (request: IncomingMessage, response: ServerResponse) => {
      this.#active++;
      response.on('close', finished);
      if (this.#log.trace) traceRequest(this.#log, request, response, transport);
      if (!server.listening) response.setHeader('Connection', 'close');
      this.#handle(request, response, transport);
    };
    server.keepAliveTimeout = KEEP_ALIVE_MS;
    server.on('request', handle).on('checkContinue', handle);
    server.on('connection', (socket) => {
      this.#sockets.add(socket);
      socket.on('close', () => this.#sockets.delete(socket));
    });
    acceptMPost(server);
    return server;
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

async function secureServers(keyPair: KeyPair): Promise<() => Server> {
  const https = await import('node:https');
  return () => https.createServer({ ...keyPair, minVersion: 'TLSv1.2' });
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
