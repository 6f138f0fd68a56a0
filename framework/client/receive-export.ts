import type { IncomingMessage, ServerResponse } from 'node:http';
import { XmlError } from '../cimxml/elements.js';
import { answerExport, EXPORT_RESPONSE_HEADERS, faultStatus } from '../cimxml/export.js';
import { errorDetailHeader } from '../cimxml/message.js';
import type { Shapes } from '../cimxml/read.js';
import { type BodyLimit, bodyText, readBody } from '../http/body.js';
import { RequestError, refuse } from '../http/errors.js';
import { CimError } from '../model/errors.js';
import type { CimInstance } from '../model/objects.js';

// The HTTP side of a listener, for `startListener` and for the server's own consumers.

export async function readExport(
  request: IncomingMessage,
  response: ServerResponse,
  limit: BodyLimit,
): Promise<string> {
  // DSP0200 has a sender of M-POST fall back on POST.
  if (request.method !== 'POST') throw new RequestError(405, 'indications are sent with POST');
  return bodyText(await readBody(request, response, limit));
}

export async function sendExportResponse(
  body: string,
  response: ServerResponse,
  take: (indication: CimInstance) => unknown,
  shapes?: Shapes,
): Promise<void> {
  const xml = await answerExport(body, take, shapes);
  response.writeHead(200, { ...EXPORT_RESPONSE_HEADERS, 'Content-Length': Buffer.byteLength(xml) }).end(xml);
}

/** Undefined for an error that is not the sender's fault. */
export function exportError(error: unknown): RequestError | undefined {
  if (error instanceof RequestError) return error;
  if (error instanceof XmlError) return new RequestError(faultStatus(error), error.message, error.fault);
  if (!(error instanceof CimError)) return undefined;
  if (error.status === 'ACCESS_DENIED') return new RequestError(403, error.message);
  return new RequestError(400, error.message, 'request-not-valid');
}

export function refuseExport(response: ServerResponse, error: RequestError): void {
  const cause = error.fault ? { CIMError: error.fault } : { Allow: 'POST' };
  refuse(response.req, response, error, { ...cause, ...errorDetailHeader(error.message) });
}
