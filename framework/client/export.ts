import type { OutgoingHttpHeaders } from 'node:http';
import { checkExportResponse, EXPORT_REQUEST_HEADERS, exportRequestXml } from '../cimxml/export.js';
import { CimError, hasStatus, messageOf } from '../model/errors.js';
import type { CimInstance } from '../model/objects.js';
import type { TlsOptions } from './options.js';
import { Transport } from './transport.js';

const MAX_REPLY_LENGTH = 1024 * 1024;
/** The statuses with which a listener turns down this one request, and is otherwise well. */
const REJECTIONS = [400, 413, 422];

export interface ExportOptions {
  readonly tls?: TlsOptions;
  readonly signal?: AbortSignal;
}

/** A failure that lies in the indication itself, so that sending it again is of no use. */
export class Rejection extends Error {}

/** Gives the body of a reply with a status of 2xx. Redirections are not followed. */
export async function post(
  transport: Transport,
  headers: OutgoingHttpHeaders,
  body: string,
  signal?: AbortSignal,
): Promise<string> {
  const exchange = transport.post(headers, body, signal);
  try {
    const response = await exchange.response();
    const { statusCode = 0 } = response;
    if (statusCode < 200 || statusCode > 299) {
      const message = `${transport.endpoint.label} answered with HTTP ${statusCode}`;
      throw REJECTIONS.includes(statusCode) ? new Rejection(message) : new Error(message);
    }
    return await exchange.shortText(response, MAX_REPLY_LENGTH);
  } catch (error) {
    if (exchange.wasStale) return post(transport, headers, body, signal);
    throw error;
  } finally {
    exchange.end();
  }
}

/** Resolves once a CIM-XML listener has taken the indication. */
export async function exportOver(transport: Transport, indication: CimInstance, signal?: AbortSignal): Promise<void> {
  const xml = exportRequestXml(indication, String(indication.get('SequenceNumber') ?? 1));
  const reply = await post(transport, EXPORT_REQUEST_HEADERS, xml, signal);
  try {
    // Some listeners answer with the status alone.
    if (reply.trim() !== '') checkExportResponse(reply);
  } catch (error) {
    if (!(error instanceof CimError)) throw new Error('the reply is not that of a CIM-XML listener');
    const message = `the listener answered CIM_ERR_${error.status}: ${messageOf(error).slice(0, 300)}`;
    throw hasStatus(error, 'INVALID_PARAMETER') ? new Rejection(message) : new Error(message);
  }
}

/** The same, over a connection of its own. */
export async function exportOnce(url: string, indication: CimInstance, { tls, signal }: ExportOptions): Promise<void> {
  const { pathname, search } = new URL(url);
  const transport = new Transport({ url, tls, gzip: false }, pathname + search);
  try {
    await exportOver(transport, indication, signal);
  } finally {
    transport.close();
  }
}
