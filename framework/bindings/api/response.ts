import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { RequestError } from '../../http/errors.js';
import { toCimError } from '../../model/errors.js';
import { errorJson, HTTP_STATUSES, JSON_TYPE, refusalError } from './errors.js';
import type { ApiCall } from './route.js';

/** The most that is written at once. A client must read this much within the write timeout. */
const PIECE_LENGTH = 128 * 1024;

export function sendJson(response: ServerResponse, status: number, value: unknown): void {
  const body = `${JSON.stringify(value)}\n`;
  response.writeHead(status, { 'Content-Type': JSON_TYPE, 'Content-Length': Buffer.byteLength(body) }).end(body);
}

export function sendError(response: ServerResponse, error: unknown): void {
  const refused = error instanceof RequestError;
  const cause = refused ? refusalError(error.status, error.message) : toCimError(error);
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
