import { readFileSync } from 'node:fs';
import { CimClient } from '../../client/client.js';
import type { TlsOptions } from '../../client/options.js';
import { messageOf, systemCode } from '../../model/errors.js';
import { decodeText } from '../../model/text.js';
import { connectLocal } from '../connect.js';
import { ask } from '../prompt.js';
import { inputError } from './exit.js';
import type { Options } from './options.js';

/** A client of the server that the options name. */
export async function connect(options: Options): Promise<CimClient> {
  const timeout = options.timeout && options.timeout * 1000;
  if (!options.location && !options.ssl) return connectLocal({ timeout });
  const url = urlOf(options);
  const tls = /^https:/i.test(url) ? tlsOptions(options) : undefined;
  const { user } = options;
  let { password } = options;
  if (user !== undefined && password === undefined) {
    password = await ask(`Password for ${user}: `, { secret: true });
    if (password === undefined) throw inputError('no password was given; type it, pipe it in or use -p');
  }
  return new CimClient({ url, user, password, timeout, tls });
}

function urlOf({ location, ssl }: Options): string {
  const given = location?.trim() || 'localhost';
  // Two colons outside brackets make an IPv6 address, which has no port.
  const host = /^[\da-f]*:[\da-f]*:[\da-f:.]*$/i.test(given) ? `[${given}]` : given;
  const url = given.includes('://') ? given : `${ssl ? 'https' : 'http'}://${host}`;
  if (!/^https?:/i.test(url) || !URL.canParse(url)) throw inputError('-l takes HOST, HOST:PORT or an http(s) URL');
  if (ssl && !/^https:/i.test(url)) throw inputError('-s asks for HTTPS, but the URL after -l begins with http:');
  return url;
}

function tlsOptions({ ca, clientCert, clientKey, insecure }: Options): TlsOptions {
  if (clientKey && !clientCert) throw inputError('--key needs --cert');
  return {
    ca: ca ? readPem('--ca', ca) : undefined,
    cert: clientCert && readPem('--cert', clientCert),
    key: clientKey && readPem('--key', clientKey),
    verify: async (check) => !check.error || !!insecure || (!ca && (await import('./trust.js')).isLocalServer(check)),
  };
}

function readPem(flag: string, file: string): string {
  try {
    const { text } = decodeText(readFileSync(file));
    if (text.includes('-----BEGIN ')) return text;
    throw new Error('it is not in PEM form');
  } catch (error) {
    const cause = systemCode(error) === 'ENOENT' ? 'there is no such file' : messageOf(error);
    throw inputError(`${flag}: cannot use ${file}: ${cause}`);
  }
}
