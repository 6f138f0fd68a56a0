import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import type { CertificateCheck } from '../../client/options.js';
import { Home, ROOT_HOME } from '../../config/home.js';
import { PROPERTIES } from '../../config/properties.js';

/** Whether a certificate's only fault is that it is self-signed, and it is the one that a local server made. */
export function isLocalServer({ certificate, host, error }: CertificateCheck): boolean {
  if (error !== 'DEPTH_ZERO_SELF_SIGNED_CERT' || Date.parse(certificate.validTo) < Date.now()) return false;
  if (!(isIP(host) ? certificate.checkIP(host) : certificate.checkHost(host))) return false;
  const homes = process.env.CIMBAL_HOME ? [new Home()] : [new Home(), new Home(ROOT_HOME)];
  return homes.some((home) => {
    try {
      const file = home.resolve(PROPERTIES.sslCertificateFilePath.default);
      return new X509Certificate(readFileSync(file)).raw.equals(certificate.raw);
    } catch {
      // A home without a readable certificate vouches for none.
      return false;
    }
  });
}
