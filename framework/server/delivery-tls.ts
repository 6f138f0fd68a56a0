import { X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { isIP } from 'node:net';
import type { CertificateCheck, TlsOptions } from '../client/options.js';
import type { Config } from '../config/config.js';
import type { Home } from '../config/home.js';
import type { Log } from '../model/log.js';
import { serverCertificate } from '../security/certificate.js';
import { Trust } from '../security/trust.js';

/** Towards a listener the server shows its own certificate. It trusts that one, its trust store and Node's list. */
export async function deliveryTls(home: Home, config: Config, log: Log): Promise<TlsOptions> {
  const { cert, key } = await serverCertificate(home, config, log);
  const { rootCertificates } = await import('node:tls');
  const trust = new Trust(home, config, log);
  trust.certificates.refresh(true);
  const anchors = [cert, ...trust.anchors()];
  // Node drops these once it is given authorities of its own.
  const extra = await readFile(process.env.NODE_EXTRA_CA_CERTS ?? '').catch(() => []);
  return {
    cert,
    key,
    ca: [...rootCertificates, ...anchors, extra].flat(),
    verify: (check) => check.error === undefined || isAnchor(check, anchors),
  };
}

/** Of several self-signed certificates with one subject, OpenSSL tries only the first. */
function isAnchor({ certificate, host }: CertificateCheck, anchors: readonly (string | Buffer)[]): boolean {
  const current = Date.parse(certificate.validFrom) <= Date.now() && Date.now() <= Date.parse(certificate.validTo);
  const named = isIP(host) ? certificate.checkIP(host) : certificate.checkHost(host);
  return current && named !== undefined && anchors.some((pem) => new X509Certificate(pem).raw.equals(certificate.raw));
}
