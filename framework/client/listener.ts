import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { type AddressInfo, isIPv6 } from 'node:net';
import type { Shapes } from '../cimxml/read.js';
import { RequestError } from '../http/errors.js';
import { messageOf, systemCode } from '../model/errors.js';
import type { CimInstance } from '../model/objects.js';
import { ConnectionError } from './errors.js';
import type { TlsOptions } from './options.js';
import { exportError, readExport, refuseExport, sendExportResponse } from './receive-export.js';

const LIMIT = { bytes: 16 * 1024 * 1024, text: '16 MiB' };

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
  const handle = async (request: IncomingMessage, response: ServerResponse) => {
    const fail = (error: unknown) =>
      refuseExport(response, exportError(error) ?? new RequestError(500, messageOf(error)));
    const body = await readExport(request, response, LIMIT).catch(fail);
    if (body === undefined) return;
    if (closed) return void response.destroy();
    const origin = { path: request.url ?? '/', address: request.socket.remoteAddress ?? '' };
    const answered = sendExportResponse(body, response, (indication) => onIndication(indication, origin), shapes).catch(
      fail,
    );
    answering.add(answered);
    await answered;
    answering.delete(answered);
  };
  const server = tls
    ? (await import('node:https')).createServer({ key: tls.cert, ...tls, requestCert: tls.ca !== undefined }, handle)
    : createServer(handle);
  server.on('checkContinue', handle);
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
