import {
  Agent,
  type ClientRequest,
  type IncomingMessage,
  type OutgoingHttpHeaders,
  type RequestOptions,
  request,
} from 'node:http';
import { connect, type Socket } from 'node:net';
import { pipeline, type Readable } from 'node:stream';
import { CONTENT_TYPE } from '../cimxml/message.js';
import { messageOf, systemCode } from '../model/errors.js';
import { type Endpoint, endpointOf } from './endpoint.js';
import { ClientError, ConnectionError, ProtocolError, TlsError } from './errors.js';
import type { ClientOptions, TlsOptions } from './options.js';
import type { TlsConnector } from './tls.js';

const DEFAULT_TIMEOUT_MS = 120_000;
/** How long an unused connection is kept, unless the server announces less. */
const IDLE_MS = 15_000;

const CAUSES: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'nothing listens there',
  ENOENT: 'there is no such socket, so no server runs there',
  EACCES: 'permission is denied',
  ENOTFOUND: 'the host name is not known',
  EAI_AGAIN: 'the host name could not be looked up',
  EHOSTUNREACH: 'there is no route to the host',
  ENETUNREACH: 'there is no route to the network',
  ETIMEDOUT: 'the host does not answer',
};

interface ConnectOptions extends RequestOptions {
  readonly onOpened: (socket: Socket) => void;
}

/** The connections to one server. */
export class Transport {
  readonly endpoint: Endpoint;
  readonly timeout: number;
  readonly #agent = new Agent({ keepAlive: true, timeout: IDLE_MS });
  readonly #headers: OutgoingHttpHeaders;
  readonly #tls: TlsOptions | undefined;
  readonly #exchanges = new Set<Exchange>();
  #connector: Promise<TlsConnector> | undefined;
  #closed = false;

  /** `path` is for a peer that is no CIM server, where `/` does not stand for `/cimom`. */
  constructor(options: ClientOptions, path?: string) {
    const { timeout = DEFAULT_TIMEOUT_MS } = options;
    if (!(timeout >= 0)) throw new TypeError(`timeout must be a number of milliseconds, not ${timeout}`);
    this.timeout = timeout < 2 ** 31 ? timeout : 0;
    this.endpoint = { ...endpointOf(options), ...(path && { path }) };
    this.#tls = options.tls;
    const { hostHeader, local, user, password = '' } = this.endpoint;
    this.#headers = {
      Host: hostHeader,
      'Content-Type': CONTENT_TYPE,
      TE: 'trailers',
      ...((options.gzip ?? !local) && { 'Accept-Encoding': 'gzip' }),
      ...(user !== undefined && { Authorization: `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}` }),
    };
    Object.assign(this.#agent, {
      createConnection: ({ onOpened }: ConnectOptions, done: (error: unknown, socket?: Socket) => void) => {
        if (!this.endpoint.secure) return connect({ ...this.endpoint.address, noDelay: true });
        this.#connectSecurely(onOpened).then((socket) => done(null, socket), done);
        return undefined;
      },
    });
  }

  /** Sends a request. The caller ends the exchange, whatever happens. */
  post(headers: OutgoingHttpHeaders, body: string, signal: AbortSignal | undefined): Exchange {
    signal?.throwIfAborted();
    if (this.#closed) throw new ConnectionError('the client is closed');
    const options = {
      agent: this.#agent,
      method: 'POST',
      // The TLS connector sets its own. Node would spend 10 ms of a short command on working one out.
      servername: '',
      path: this.endpoint.path,
      headers: { ...this.#headers, ...headers, 'Content-Length': Buffer.byteLength(body) },
    };
    const exchange = new Exchange(this, options, body, signal, () => this.#exchanges.delete(exchange));
    this.#exchanges.add(exchange);
    return exchange;
  }

  close(): void {
    this.#closed = true;
    for (const exchange of this.#exchanges) exchange.fail(new ConnectionError('the client is closed'));
    this.#agent.destroy();
  }

  async #connectSecurely(opened: (socket: Socket) => void): Promise<Socket> {
    this.#connector ??= import('./tls.js').then(({ TlsConnector }) => new TlsConnector(this.endpoint, this.#tls));
    return (await this.#connector).connect(opened);
  }
}

/** One request and its reply. Only the waits for the server count against the timeout, not a slow reader's. */
export class Exchange {
  readonly #transport: Transport;
  readonly #request: ClientRequest;
  readonly #signal: AbortSignal | undefined;
  readonly #onEnd: () => void;
  readonly #head: Promise<IncomingMessage>;
  #response: IncomingMessage | undefined;
  #opening: Socket | undefined;
  #failure: { readonly error: unknown } | undefined;
  #interrupt: ((error: unknown) => void) | undefined;

  constructor(
    transport: Transport,
    options: RequestOptions,
    body: string,
    signal: AbortSignal | undefined,
    onEnd: () => void,
  ) {
    this.#transport = transport;
    this.#signal = signal;
    this.#onEnd = onEnd;
    const onOpened = (socket: Socket) => {
      this.#opening = socket;
      if (this.#failure) socket.destroy();
    };
    this.#request = request({ ...options, onOpened } as ConnectOptions);
    this.#head = new Promise((resolve) => {
      this.#request.on('response', (response) => {
        this.#response = response;
        resolve(response);
      });
    });
    this.#request.on('error', (error) => this.#response?.complete || this.fail(this.#explain(error)));
    signal?.addEventListener('abort', this.#abort);
    this.#request.end(body);
  }

  /** Whether a kept connection turned out to be closed, which says nothing about the server's health. */
  get wasStale(): boolean {
    const code = systemCode(this.#failure?.error);
    return this.#request.reusedSocket && !this.#response && (code === 'ECONNRESET' || code === 'EPIPE');
  }

  response(): Promise<IncomingMessage> {
    return this.#waitFor(this.#head);
  }

  /** The text of the reply, as it arrives. */
  async *body(): AsyncIterable<string> {
    const response = await this.response();
    let source: Readable = response;
    if (/gzip/i.test(response.headers['content-encoding'] ?? '')) {
      source = pipeline(response, (await import('node:zlib')).createGunzip(), () => {});
    }
    const pieces = source.setEncoding('utf8')[Symbol.asyncIterator]();
    for (;;) {
      const piece = await this.#waitFor(pieces.next());
      if (piece.done) return;
      yield piece.value;
    }
  }

  /** A short reply that is not compressed, cut soon after `limit`. This costs much less than `body`. */
  shortText(response: IncomingMessage, limit: number): Promise<string> {
    let text = '';
    return this.#waitFor(
      new Promise((resolve, reject) => {
        response.setEncoding('utf8').on('data', (piece: string) => {
          text += piece;
          if (text.length > limit) resolve(text);
        });
        response.on('end', () => resolve(text)).on('error', reject);
      }),
    );
  }

  /** Frees the connection for the next request or, if the reply has not been read to its end, closes it. */
  end(): void {
    this.#signal?.removeEventListener('abort', this.#abort);
    this.#onEnd();
    if (this.#response?.readableEnded) return;
    this.#request.destroy();
    if (!this.#request.socket) this.#opening?.destroy();
  }

  fail(error: unknown): void {
    this.#failure ??= { error };
    this.#interrupt?.(this.#failure.error);
    this.end();
  }

  readonly #abort = () => this.fail(this.#signal?.reason);

  #waitFor<T>(pending: Promise<T>): Promise<T> {
    const { timeout, endpoint } = this.#transport;
    const expire = () =>
      this.fail(new ConnectionError(`${endpoint.label} has sent nothing for ${timeout / 1000} s`, 'ETIMEDOUT'));
    const timer = timeout > 0 ? setTimeout(expire, timeout) : undefined;
    return new Promise<T>((resolve, reject) => {
      this.#interrupt = reject;
      if (this.#failure) reject(this.#failure.error);
      pending.then(resolve, (error) => this.fail(this.#explain(error)));
    }).finally(() => clearTimeout(timer));
  }

  #explain(error: unknown): ClientError {
    if (error instanceof ClientError) return error;
    const { label, secure } = this.#transport.endpoint;
    const code = systemCode(error) ?? '';
    if (/^ERR_(?:SSL|TLS|OSSL)_|^EPROTO$/.test(code)) {
      const reason = (error as { reason?: string }).reason ?? messageOf(error).trim();
      const hint = /wrong version|packet length/.test(reason) ? '; the port may be one for plain http' : '';
      return new TlsError(`TLS with ${label} failed: ${reason}${hint}`, code, error);
    }
    if (/^(?:HPE|Z)_/.test(code)) {
      return new ProtocolError(`the reply of ${label} cannot be read: ${messageOf(error)}`, { cause: error });
    }
    if (code !== 'ECONNRESET' && code !== 'EPIPE') {
      const cause = CAUSES[code] ? `${CAUSES[code]} (${code})` : messageOf(error);
      return new ConnectionError(`cannot connect to ${label}: ${cause}`, code || undefined, error);
    }
    const guess = !secure && label.startsWith('http:') && !this.#request.reusedSocket;
    const when = this.#response
      ? 'before its reply was complete'
      : `without a reply${guess ? '; the port may be one for https' : ''}`;
    return new ConnectionError(`${label} closed the connection ${when}`, code, error);
  }
}
