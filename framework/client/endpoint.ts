import type { ClientOptions } from './options.js';

/** Where a server listens. */
export interface Endpoint {
  /** For messages. It holds no password. */
  readonly label: string;
  readonly address: { readonly host: string; readonly port: number } | { readonly path: string };
  readonly secure: boolean;
  readonly local: boolean;
  readonly hostHeader: string;
  readonly path: string;
  readonly user: string | undefined;
  readonly password: string | undefined;
}

export function endpointOf({ url, socketPath, user, password }: ClientOptions): Endpoint {
  if ((url === undefined) === (socketPath === undefined)) throw new TypeError('give either url or socketPath');
  if (socketPath !== undefined) {
    const address = { path: socketPath };
    const label = socketPath;
    return { label, address, secure: false, local: true, hostHeader: 'localhost', path: '/cimom', user, password };
  }
  const text = String(url).trim();
  const parsed = /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  if (!parsed) {
    throw new TypeError(`${JSON.stringify(text.replace(/[^/]*@/, ''))} is not a URL such as https://host:5989`);
  }
  const secure = parsed.protocol === 'https:';
  // URL drops :80 and :443, which are not the defaults here.
  const written = /^[^/]*\/\/[^/?#]*:(\d+)(?:[/?#]|$)/.exec(text)?.[1];
  const port = Number(written ?? (secure ? 5989 : 5988));
  const hostHeader = `${parsed.hostname}:${port}`;
  return {
    label: `${parsed.protocol}//${hostHeader}`,
    address: { host: parsed.hostname.replace(/^\[|\]$/g, ''), port },
    secure,
    local: /^(?:localhost|127\.[\d.]+|\[::1\])$/.test(parsed.hostname),
    hostHeader,
    path: (parsed.pathname === '/' ? '/cimom' : parsed.pathname) + parsed.search,
    user: user ?? (parsed.username ? decodeURIComponent(parsed.username) : undefined),
    password: password ?? decodeURIComponent(parsed.password),
  };
}
