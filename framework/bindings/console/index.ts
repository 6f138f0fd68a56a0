import { readdirSync, readFileSync } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { extname, join } from 'node:path';
import { PACKAGE_ROOT } from '../../config/package.js';

const FOLDER = join(PACKAGE_ROOT, 'framework', 'bindings', 'console', 'public');

const TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.svg': 'image/svg+xml',
};

/** With Trusted Types and no policy, no script of the page can turn text into markup, even by mistake. */
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ');

/** By URL. A request only ever picks from this table, so it cannot name a file. */
const files = new Map<string, { type: string; bytes: Buffer }>();
for (const name of readdirSync(FOLDER)) {
  const type = TYPES[extname(name)];
  const url = name === 'index.html' ? '/console' : `/console/${name}`;
  if (type) files.set(url, { type, bytes: readFileSync(join(FOLDER, name)) });
}

/** Serves the console's files. All that the page shows or changes goes through `/api`. */
export function serveConsole({ url = '', method }: IncomingMessage, response: ServerResponse): void {
  const file = files.get(url.slice(0, url.search(/\?|$/)).replace(/\/$/, ''));
  const send = (status: number, body: string | Buffer, type = 'text/plain; charset=utf-8') =>
    void response
      .writeHead(status, {
        'Content-Type': type,
        'Content-Length': Buffer.byteLength(body),
        'Content-Security-Policy': POLICY,
        'Cross-Origin-Opener-Policy': 'same-origin',
        'Cross-Origin-Resource-Policy': 'same-origin',
        'X-Content-Type-Options': 'nosniff',
        'Cache-Control': 'no-cache',
        Allow: 'GET, HEAD',
      })
      .end(body);
  if (!file) send(404, 'The console is at /console.\n');
  else if (method !== 'GET' && method !== 'HEAD') send(405, `The console's files take GET, not ${method}.\n`);
  else send(200, file.bytes, file.type);
}
