import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';

/** How long the rest of a refused body is read and dropped. */
const LINGER_MS = 2000;

/** A request that is turned down before it reaches an operation. `fault` is DSP0200's word for the cause. */
export class RequestError extends Error {
  readonly status: number;
  readonly fault: string | undefined;

  constructor(status: number, message: string, fault?: string) {
    super(message);
    this.status = status;
    this.fault = fault;
  }
}

/** Answers in plain text. */
export function refuse(
  request: IncomingMessage,
  response: ServerResponse,
  { status, message }: RequestError,
  headers: OutgoingHttpHeaders,
): void {
  const body = `${message}\n`;
  response.writeHead(status, {
    ...headers,
    ...(status === 413 && { Connection: 'close' }),
    'Content-Type': 'text/plain; charset=utf-8',
    'X-Content-Type-Options': 'nosniff',
    'Content-Length': Buffer.byteLength(body),
  });
  if (status !== 413 || request.complete) {
    response.end(body);
    return;
  }
  // Closing with unread data resets the connection, and a client that is still sending would never see the answer.
  response.write(body);
  const timer = setTimeout(() => response.end(), LINGER_MS).unref();
  request.resume().once('close', () => {
    clearTimeout(timer);
    response.end();
  });
}
