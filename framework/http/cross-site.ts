import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import type { ConfigValues } from '../config/properties.js';

const SAFE_METHODS = ['GET', 'HEAD'];

/** Why a request looks like one that another site's page made a browser send, if it does. */
export function crossSiteProblem(request: IncomingMessage, values: ConfigValues, hostName: string): string | undefined {
  const { method = '', headers } = request;
  const { origin, host = '', 'sec-fetch-site': site } = headers;
  // A page cannot set Sec-Fetch-Site. It stays right behind a proxy, and where a referrer policy makes Origin null.
  if (site !== 'same-origin') {
    const foreign =
      origin === undefined
        ? site !== undefined && site !== 'none' && !SAFE_METHODS.includes(method)
        : !isOriginOf(origin, host);
    if (foreign) return "Requests from another site's pages are refused.";
  }
  // A site can point its own DNS name at this host. That gains it nothing while it lacks a password, and a browser
  // gives Origin with every POST.
  if (values.enableAuthentication || (origin === undefined && !SAFE_METHODS.includes(method))) return undefined;
  const name = host
    .toLowerCase()
    .replace(/:\d*$/, '')
    .replace(/^\[(.*)\]$|\.$/, '$1');
  const own = ['', 'localhost', hostName, ...values.hostAliases.split(',')];
  if (isIP(name) || own.some((each) => each.trim().toLowerCase() === name)) return undefined;
  return 'Authentication is off, so this server must be called by its address, its host name or a name in hostAliases.';
}

function isOriginOf(origin: string, host: string): boolean {
  return origin.toLowerCase().replace(/^https?:\/\//, '/') === `/${host.toLowerCase()}`;
}
