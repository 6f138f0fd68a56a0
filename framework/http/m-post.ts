import { createServer, type IncomingMessage, type Server, type ServerResponse, STATUS_CODES } from 'node:http';
import type { Server as SecureServer } from 'node:https';
import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';

interface ParseError extends Error {
  readonly code?: string;
  readonly rawPacket?: Buffer;
  readonly bytesParsed?: number;
}

/** node:http keeps the response that it is writing here. */
type HttpSocket = Socket & { readonly _httpMessage?: ServerResponse | null };

const STATUSES: Readonly<Record<string, number>> = {
  HPE_HEADER_OVERFLOW: 431,
  HPE_CHUNK_EXTENSIONS_OVERFLOW: 413,
  ERR_HTTP_REQUEST_TIMEOUT: 408,
};

/** The rest of a connection, from the `POST` of an `M-POST` on. */
class Relay extends Duplex {
  readonly socket: Socket;
  request: IncomingMessage | undefined;

  constructor(socket: Socket, start: Buffer) {
    super();
    this.socket = socket;
    this.push(start);
    // The first parser is stuck at its error, and must see no more.
    socket.removeAllListeners('data').removeAllListeners('end').setTimeout(0);
    socket.on('data', (chunk) => this.push(chunk) || socket.pause());
    socket.on('end', () => this.push(null));
    socket.on('close', () => this.destroy());
  }

  override _read(): void {
    this.socket.resume();
  }

  override _write(chunk: Buffer, _encoding: string, done: (error?: Error | null) => void): void {
    this.socket.write(chunk, done);
  }

  override _final(done: () => void): void {
    this.socket.destroySoon();
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    if (this.writableFinished) this.socket.destroySoon();
    else this.socket.destroy();
    done(error);
  }
}

/** The socket that a request came in on, which for M-POST is not `request.socket`. */
export function realSocket({ socket }: IncomingMessage): Socket {
  return socket instanceof Relay ? socket.socket : socket;
}

/** The parser knows `M-SEARCH`, so it stops right after the `M-`, which may have come in an earlier packet. */
function afterExtensionMark({ code, rawPacket, bytesParsed = 0 }: ParseError): Buffer | undefined {
  if (code !== 'HPE_INVALID_METHOD' || !rawPacket) return undefined;
  const before = rawPacket.toString('latin1', Math.max(bytesParsed - 2, 0), bytesParsed);
  const after = rawPacket.toString('latin1', bytesParsed, bytesParsed + 5);
  return 'M-'.endsWith(before) && 'POST '.startsWith(after) ? Buffer.from(rawPacket.subarray(bytesParsed)) : undefined;
}

/** What node:http does itself while nothing listens for `clientError`. */
function refuseConnection(error: ParseError, socket: HttpSocket): void {
  const status = STATUSES[error.code ?? ''] ?? (error.code?.startsWith('HPE_') ? 400 : undefined);
  if (status && socket.writable && !socket._httpMessage?.headersSent) {
    const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\nContent-Type: text/plain`;
    socket.write(`${head}\r\n\r\n${error.message}\n`);
  }
  socket.destroy();
}

function afterEarlierReplies(socket: HttpSocket, proceed: () => void): void {
  if (socket._httpMessage) socket._httpMessage.once('close', () => afterEarlierReplies(socket, proceed));
  else if (!socket.destroyed) proceed();
}

/**
 * Lets a server take M-POST, which node:http does not know. A second parser reads the request as a POST, and the
 * server's listeners get it with the method `M-POST`. The connection closes after the reply.
 */
export function acceptMPost(server: Server | SecureServer): void {
  const relays = new WeakMap<Duplex, Relay>();
  const reader = createServer();
  const forward = (event: string) => (request: IncomingMessage, response: ServerResponse) => {
    const relay = request.socket as Duplex as Relay;
    if (relay.request) return;
    relay.request = request;
    request.method = 'M-POST';
    response.setHeader('Connection', 'close');
    if (!server.emit(event, request, response)) server.emit('request', request, response);
  };
  reader.on('request', forward('request')).on('checkContinue', forward('checkContinue'));

  server.on('clientError', (error: ParseError, socket: Duplex) => {
    // The first parser still times the request, which bounds how long it may take to arrive.
    if (error.code === 'ERR_HTTP_REQUEST_TIMEOUT' && relays.get(socket)?.request?.complete) return;
    const start = relays.has(socket) ? undefined : afterExtensionMark(error);
    if (!start) return refuseConnection(error, socket as Socket);
    const relay = new Relay(socket as Socket, start);
    relays.set(socket, relay);
    afterEarlierReplies(relay.socket, () => {
      relay.socket.setTimeout(0);
      reader.emit('connection', relay);
    });
  });
}
