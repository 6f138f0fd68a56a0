import { checkExportResponse, EXPORT_REQUEST_HEADERS, exportRequestXml } from '../cimxml/export.js';
import type { CimInstance } from '../model/instance.js';
import type { TlsOptions } from './options.js';
import { Transport } from './transport.js';

const MAX_REPLY_LENGTH = 1024 * 1024;

export interface ExportOptions {
  readonly tls?: TlsOptions;
  readonly signal?: AbortSignal;
}

/** Sends one indication to a CIM-XML listener, over a connection of its own. */
export async function exportOnce(url: string, indication: CimInstance, { tls, signal }: ExportOptions): Promise<void> {
  const { pathname, search } = new URL(url);
  const transport = new Transport({ url, tls, gzip: false }, pathname + search);
  try {
    const exchange = transport.post(EXPORT_REQUEST_HEADERS, exportRequestXml(indication, '1'), signal);
    const { statusCode } = await exchange.response();
    if (statusCode !== 200) throw new Error(`${transport.endpoint.label} answered with HTTP ${statusCode}`);
    let reply = '';
    for await (const piece of exchange.body()) {
      reply += piece;
      if (reply.length > MAX_REPLY_LENGTH) break;
    }
    // Some listeners answer with the status alone.
    if (reply.trim() !== '') checkExportResponse(reply);
  } finally {
    transport.close();
  }
}
