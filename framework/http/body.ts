import { isUtf8 } from 'node:buffer';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { gunzip } from 'node:zlib';
import type { Config } from '../config/config.js';
import { systemCode } from '../model/errors.js';
import { describeValue } from '../model/values.js';
import { RequestError } from './errors.js';

export interface BodyLimit {
  readonly bytes: number;
  /** How a refusal names it. */
  readonly text: string;
}

export function configuredLimit({ values: { maxRequestKBytes } }: Config): BodyLimit {
  return { bytes: maxRequestKBytes * 1024, text: `maxRequestKBytes, which is ${maxRequestKBytes}` };
}

function tooLarge(limit: BodyLimit): RequestError {
  return new RequestError(413, `the request is larger than ${limit.text}`);
}

/** The bytes of a request, inflated if need be. Neither form may be longer than `limit`. */
export function readBody(request: IncomingMessage, response: ServerResponse, limit: BodyLimit): Promise<Buffer> {
  const { expect, 'content-length': length, 'content-encoding': encoding } = request.headers;
  const received = new Promise<Buffer>((resolve, reject) => {
    if (Number(length) > limit.bytes) throw tooLarge(limit);
    const cutShort = () => request.readableEnded || reject(new RequestError(400, 'the request was cut short'));
    if (request.destroyed) cutShort();
    if (expect && request.httpVersion === '1.1') response.writeContinue();
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= limit.bytes) chunks.push(chunk);
      else if (size - chunk.length <= limit.bytes) reject(tooLarge(limit));
    });
    request.on('end', () => resolve(chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks)));
    request.on('close', cutShort);
  });
  return encoding ? received.then((bytes) => decode(bytes, encoding.toLowerCase(), limit)) : received;
}

function decode(bytes: Buffer, encoding: string, limit: BodyLimit): Buffer | Promise<Buffer> {
  if (encoding === 'identity') return bytes;
  if (encoding !== 'gzip' && encoding !== 'x-gzip') {
    throw new RequestError(415, `Content-Encoding must be gzip or identity, not ${describeValue(encoding)}`);
  }
  return new Promise((resolve, reject) => {
    gunzip(bytes, { maxOutputLength: limit.bytes }, (error, inflated) => {
      if (!error) resolve(inflated);
      else if (systemCode(error) === 'ERR_BUFFER_TOO_LARGE') reject(tooLarge(limit));
      else reject(new RequestError(400, `the body is not gzip: ${error.message}`, 'request-not-well-formed'));
    });
  });
}

export function bodyText(bytes: Buffer): string {
  if (!isUtf8(bytes)) throw new RequestError(400, 'the body is not UTF-8', 'request-not-well-formed');
  return bytes.toString();
}
