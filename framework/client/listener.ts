import { isUtf8 } from 'node:buffer';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type OutgoingHttpHeaders, type ServerResponse } from 'node:http';
import { type AddressInfo, isIPv6 } from 'node:net';
import { XmlError } from '../cimxml/elements.js';
import { answerExport, EXPORT_RESPONSE_HEADERS, faultStatus } from '../cimxml/export.js';
import type { Shapes } from '../cimxml/read.js';
import { CimError, messageOf, systemCode } from '../model/errors.js';
import type { CimInstance } from '../model/objects.js';
import { ConnectionError } from './errors.js';
import type { TlsOptions } from './options.js';

const MAX_REQUEST_BYTES = 16 * 1024 * 1024;

export interface ListenerOptions {
  /** The sender is told that the indication has arrived once this is done. If it throws, the sender is told that. */
  onIndication(indication: CimInstance, origin: { readonly path: string; readonly address: string }): unknown;
  /** Default `127.0.0.1`. */
  readonly host?: string;
  /** The default, 0, picks a free one. */
  readonly port?: number;
  /** Makes it HTTPS. With `ca`, a sender must show a certificate that it vouches for. */
  readonly tls?: Omit<TlsOptions, 'verify'>;
}

export interface CimListener {
  /** Such as `http://127.0.0.1:40123`. Every path under it is served. */
  readonly url: string;
  readonly port: number;
  /** Answers the indications that are being handled, and takes no more. */
  close(): Promise<void>;
}

/** Receives the indications that servers send as CIM-XML. */
export async function startListener(options: ListenerOptions): Promise<CimListener> {
  const { host = '127.0.0.1', tls, onIndication } = options;
  const shapes: Shapes = new Map();
  const answering = new Set<Promise<void>>();
  let closed = false;
  const handle = (request: IncomingMessage, response: ServerResponse) =>
    receive(request, response, (bytes) => {
      if (closed) return void response.destroy();
      const origin = { path: request.url ?? '/', address: request.socket.remoteAddress ?? '' };
      const answered = answer(bytes, response, (indication) => onIndication(indication, origin), shapes);
      answering.add(answered);
      void answered.then(() => answering.delete(answered));
    });
  const server = tls
    ? (await import('node:https')).createServer({ key: tls.cert, ...tls, requestCert: tls.ca !== undefined }, handle)
    : createServer(handle);
  await once(server.listen(options.port ?? 0, host), 'listening').catch((error: unknown) => {
    const cause = systemCode(error) === 'EADDRINUSE' ? `port ${options.port} is in use` : messageOf(error);
    throw new ConnectionError(`cannot listen on ${host}: ${cause}`, systemCode(error), error);
  });
  const { port } = server.address() as AddressInfo;
  return {
    url: `${tls ? 'https' : 'http'}://${isIPv6(host) ? `[${host}]` : host}:${port}`,
    port,
    async close() {
      closed = true;
      const ended = new Promise((resolve) => server.close(resolve));
      await Promise.all(answering);
      server.closeAllConnections();
      await ended;
    },
  };
}

function receive(request: IncomingMessage, response: ServerResponse, onBody: (bytes: Buffer) => void): void {
  if (request.method !== 'POST') {
    // DSP0200 has a sender of M-POST fall back on POST.
    refuse(response, 405, 'indications are sent with POST', { Allow: 'POST' });
    return;
  }
  const chunks: Buffer[] = [];
  let size = 0;
  request.on('data', (chunk: Buffer) => {
    size += chunk.length;
    if (size <= MAX_REQUEST_BYTES) chunks.push(chunk);
    else if (!response.headersSent) refuse(response, 413, 'the request is larger than 16 MiB');
  });
  request.on('end', () => size <= MAX_REQUEST_BYTES && onBody(Buffer.concat(chunks)));
}

async function answer(
  bytes: Buffer,
  response: ServerResponse,
  take: (indication: CimInstance) => unknown,
  shapes: Shapes,
): Promise<void> {
  try {
    if (!isUtf8(bytes)) throw new XmlError('the body is not UTF-8', 'request-not-well-formed');
    const xml = await answerExport(bytes.toString(), take, shapes);
    response.writeHead(200, { ...EXPORT_RESPONSE_HEADERS, 'Content-Length': Buffer.byteLength(xml) }).end(xml);
  } catch (error) {
    if (error instanceof XmlError) refuse(response, faultStatus(error), error.message, { CIMError: error.fault });
    else refuse(response, error instanceof CimError ? 400 : 500, messageOf(error));
  }
}

function refuse(response: ServerResponse, status: number, text: string, headers?: OutgoingHttpHeaders): void {
  response.writeHead(status, { ...headers, 'Content-Type': 'text/plain; charset=utf-8' }).end(`${text}\n`);
}
