import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { TlsOptions } from '../client/options.js';
import type { Config } from '../config/config.js';
import type { Home } from '../config/home.js';
import type { Log } from '../model/log.js';
import { serverCertificate } from '../security/certificate.js';

/** Towards a listener the server shows its own certificate. It trusts that one, its trust store and Node's list. */
export async function deliveryTls(home: Home, config: Config, log: Log): Promise<TlsOptions> {
  const { cert, key } = await serverCertificate(home, config, log);
  const { rootCertificates } = await import('node:tls');
  const { sslTrustStore } = config.values;
  const places = [sslTrustStore && home.resolve(sslTrustStore), process.env.NODE_EXTRA_CA_CERTS];
  return { cert, key, ca: [...rootCertificates, cert, ...places.flatMap((place) => (place ? pemsIn(place) : []))] };
}

function pemsIn(place: string): string[] {
  const isFile = (path: string) => statSync(path, { throwIfNoEntry: false })?.isFile();
  const isDirectory = statSync(place, { throwIfNoEntry: false })?.isDirectory();
  const files = isDirectory ? readdirSync(place).map((name) => join(place, name)) : [place];
  return files
    .filter(isFile)
    .map((file) => readFileSync(file, 'latin1'))
    .filter((text) => text.includes('-----BEGIN CERTIFICATE-----'));
}
