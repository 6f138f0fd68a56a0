import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { CimError, type CimStatus, toCimError } from '../../model/errors.js';
import { Refusal } from '../cimxml/refusal.js';
import { instanceJson } from './encoding.js';
import type { ApiCall } from './route.js';

export const JSON_TYPE = 'application/json; charset=utf-8';

/** The most that is written at once. A client must read this much within the write timeout. */
const PIECE_LENGTH = 128 * 1024;

const HTTP_STATUSES: Readonly<Record<CimStatus, number>> = {
  FAILED: 500,
  ACCESS_DENIED: 403,
  INVALID_NAMESPACE: 404,
  INVALID_PARAMETER: 400,
  INVALID_CLASS: 404,
  NOT_FOUND: 404,
  NOT_SUPPORTED: 501,
  CLASS_HAS_CHILDREN: 409,
  CLASS_HAS_INSTANCES: 409,
  INVALID_SUPERCLASS: 400,
  ALREADY_EXISTS: 409,
  NO_SUCH_PROPERTY: 400,
  TYPE_MISMATCH: 400,
  QUERY_LANGUAGE_NOT_SUPPORTED: 400,
  INVALID_QUERY: 400,
  METHOD_NOT_AVAILABLE: 501,
  METHOD_NOT_FOUND: 404,
  NAMESPACE_NOT_EMPTY: 409,
  INVALID_ENUMERATION_CONTEXT: 410,
  INVALID_OPERATION_TIMEOUT: 400,
  PULL_HAS_BEEN_ABANDONED: 410,
  PULL_CANNOT_BE_ABANDONED: 409,
  FILTERED_ENUMERATION_NOT_SUPPORTED: 501,
  CONTINUATION_ON_ERROR_NOT_SUPPORTED: 501,
  SERVER_LIMITS_EXCEEDED: 429,
  SERVER_IS_SHUTTING_DOWN: 503,
};

const REFUSALS: Readonly<Record<number, CimStatus>> = {
  401: 'ACCESS_DENIED',
  403: 'ACCESS_DENIED',
  405: 'NOT_SUPPORTED',
  413: 'SERVER_LIMITS_EXCEEDED',
};

export function sendJson(response: ServerResponse, status: number, value: unknown): void {
  const body = `${JSON.stringify(value)}\n`;
  response.writeHead(status, { 'Content-Type': JSON_TYPE, 'Content-Length': Buffer.byteLength(body) }).end(body);
}

export function errorJson({ status, code, message, instances }: CimError): object {
  const details = instances.length > 0 ? instances.map(instanceJson) : undefined;
  return { error: { status: `CIM_ERR_${status}`, code, message, details } };
}

export function sendError(response: ServerResponse, error: unknown): void {
  const refused = error instanceof Refusal;
  const cause = refused
    ? new CimError(REFUSALS[error.status] ?? 'INVALID_PARAMETER', error.message)
    : toCimError(error);
  sendJson(response, refused ? error.status : HTTP_STATUSES[cause.status], errorJson(cause));
}

/** Writes at the client's pace. Rejects when it has left, and cuts it off when it does not read. */
export async function write({ response, options, config }: ApiCall, text: string): Promise<void> {
  const bytes = Buffer.from(text);
  for (let at = 0; at < bytes.length; at += PIECE_LENGTH) {
    if (response.write(bytes.subarray(at, at + PIECE_LENGTH))) continue;
    const timer = setTimeout(() => response.destroy(), config.values.socketWriteTimeout * 1000);
    await once(response, 'drain', { signal: options.signal }).finally(() => clearTimeout(timer));
  }
}
