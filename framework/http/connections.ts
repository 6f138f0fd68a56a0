import type { Socket } from 'node:net';
import type { Config } from '../config/config.js';
import type { Audit } from '../security/audit.js';

const SWEEP_MS = 500;
/** Connections over a limit that are kept for a moment, to tell them so. More are dropped at once. */
const MAX_TURNED_AWAY = 128;
const TURNED_AWAY_MS = 3000;
const MAX_PIPELINED = 1000;
/** A flood of connections must not push all else out of the audit log. */
const AUDIT_PAUSE_MS = 1000;

/** The TCP socket, with the bytes that the system has not taken yet. */
type RawSocket = Socket & { readonly _handle?: { readonly writeQueueSize?: number } | null };

interface Connection {
  /** What HTTP is spoken on: the TLS socket, once there is one. */
  stream: Socket;
  /** Undefined for an administrator on the local socket. */
  readonly client: string | undefined;
  readonly opened: number;
  readonly refusal: string | undefined;
  active: number;
  lastActive: number;
  /** How far its output had got when that was last seen to move. */
  progress: string;
  lastProgress: number;
}

/** Holds connections to their limits. One timer looks at all of them, which costs a request nothing. */
export class Connections {
  /** The requests in flight. */
  active = 0;
  readonly #open = new Map<RawSocket, Connection>();
  readonly #byStream = new WeakMap<Socket, Connection>();
  readonly #counts = new Map<string, number>();
  readonly #config: Config;
  readonly #audit: Audit;
  readonly #isLoggedIn: (stream: Socket) => boolean;
  #counted = 0;
  #turnedAway = 0;
  #nextAudit = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor({ config, audit }: { config: Config; audit: Audit }, isLoggedIn: (stream: Socket) => boolean) {
    this.#config = config;
    this.#audit = audit;
    this.#isLoggedIn = isLoggedIn;
  }

  add(socket: Socket, client: string | undefined): void {
    const refusal = client === undefined ? undefined : this.#overLimit(client);
    if (refusal && this.#turnedAway >= MAX_TURNED_AWAY) {
      socket.destroy();
      return;
    }
    const now = performance.now();
    const connection = {
      stream: socket,
      client,
      refusal,
      opened: now,
      active: 0,
      lastActive: now,
      progress: '',
      lastProgress: now,
    };
    this.#open.set(socket, connection);
    this.#byStream.set(socket, connection);
    this.#count(connection, 1);
    this.#timer ??= setInterval(() => this.#sweep(), SWEEP_MS).unref();
    socket.once('close', () => {
      this.#open.delete(socket);
      this.#count(connection, -1);
      // Pipelined requests that never got their turn do not report their end.
      this.active -= connection.active;
      connection.active = 0;
    });
  }

  secured(stream: Socket): void {
    const connection = this.#open.get((stream as Socket & { _parent: Socket })._parent);
    if (!connection) return;
    connection.stream = stream;
    this.#byStream.set(stream, connection);
  }

  /** Counts a request until its response closes. Returns why it must be refused, if it must. */
  begin(stream: Socket, response: NodeJS.EventEmitter): string | undefined {
    const connection = this.#byStream.get(stream);
    if (!connection || stream.destroyed) return 'The connection has closed.';
    connection.active++;
    this.active++;
    response.on('close', () => {
      if (connection.active === 0) return;
      connection.active--;
      this.active--;
      connection.lastActive = performance.now();
    });
    return connection.active > MAX_PIPELINED
      ? `More than ${MAX_PIPELINED} requests wait on this connection.`
      : connection.refusal;
  }

  closeAll(): void {
    for (const socket of this.#open.keys()) socket.destroy();
  }

  #count({ client, refusal }: Connection, step: number): void {
    if (refusal) this.#turnedAway += step;
    if (refusal || client === undefined) return;
    this.#counted += step;
    const count = (this.#counts.get(client) ?? 0) + step;
    if (count > 0) this.#counts.set(client, count);
    else this.#counts.delete(client);
  }

  #overLimit(client: string): string | undefined {
    const { maxConnections, maxConnectionsPerClient } = this.#config.values;
    let limit: string;
    if ((this.#counts.get(client) ?? 0) >= maxConnectionsPerClient)
      limit = `maxConnectionsPerClient is ${maxConnectionsPerClient}`;
    else if (this.#counted >= maxConnections) limit = `maxConnections is ${maxConnections}`;
    else return undefined;
    if (performance.now() >= this.#nextAudit) {
      this.#nextAudit = performance.now() + AUDIT_PAUSE_MS;
      this.#audit.record('refusal', { address: client }, { reason: limit });
    }
    return `Too many connections are open: ${limit}.`;
  }

  #sweep(): void {
    for (const [socket, connection] of this.#open) if (this.#isOverdue(socket, connection)) socket.destroy();
    if (this.#open.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #isOverdue(socket: RawSocket, connection: Connection): boolean {
    const { requestTimeout, socketWriteTimeout, idleConnectionTimeout, idleSessionTimeout } = this.#config.values;
    const { stream, opened, refusal, active, lastActive } = connection;
    const now = performance.now();
    const unsent = stream.writableLength;
    const progress = unsent > 0 ? `${stream.bytesWritten - unsent} ${socket._handle?.writeQueueSize}` : '';
    if (progress === '' || progress !== connection.progress) connection.lastProgress = now;
    connection.progress = progress;
    if (now - connection.lastProgress > socketWriteTimeout * 1000) return true;
    if (refusal) return now - opened > TURNED_AWAY_MS;
    // A little later than Node's own limit on a request, which answers 408.
    if (!this.#isLoggedIn(stream)) return now - opened > requestTimeout * 1000 + TURNED_AWAY_MS;
    const idleLimit = idleConnectionTimeout || idleSessionTimeout;
    return idleLimit > 0 && active === 0 && unsent === 0 && now - lastActive > idleLimit * 1000;
  }
}
