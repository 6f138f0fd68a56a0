import { CimClient } from '../../../client/client.js';
import type { TlsOptions } from '../../../client/options.js';
import { messageOf } from '../../../model/errors.js';
import { ask } from '../../cimbal/operating/prompt.js';
import { connectLocal } from '../../shared/connect.js';
import { inputError } from './exit.js';
import type { Options } from './options.js';

/** A client of the server that the options name. */
export async function connect(options: Options): Promise<CimClient> {
  const timeout = options.timeout && options.timeout * 1000;
  if (!options.location && !options.ssl) return connectLocal({ timeout });
  const url = urlOf(options);
  const tls = /^https:/i.test(url) ? await tlsOptions(options) : undefined;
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

async function tlsOptions({
  ca,
  clientCert: cert,
  clientKey: key,
  insecure,
}: Options): Promise<TlsOptions | undefined> {
  // The readers of certificates and keys take a while to load, so only a command with such files loads them.
  if (!ca && !cert && !key) {
    return {
      verify: async (check) =>
        !check.error || !!insecure || (await import('../../shared/trust.js')).isLocalServer(check),
    };
  }
  const { clientOptions } = await import('../../shared/credentials.js');
  try {
    return (await clientOptions({ ca, cert, key, insecure })).tls;
  } catch (error) {
    throw inputError(messageOf(error));
  }
}
