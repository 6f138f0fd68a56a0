import 'reflect-metadata';
import { KeyObject, webcrypto } from 'node:crypto';
import { join } from 'node:path';
import * as x509 from '@peculiar/x509';
import { writeTree } from './files.js';

const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
const inDays = (days) => new Date(Date.now() + days * 86_400_000);
const asFile = (text) => join(writeTree({ 'file.pem': text }), 'file.pem');
let lastSerial = 15;

/** A certificate named `/O=<organization>/CN=<name>`. Without an issuer it is self-signed. */
export async function certify(name, { issuer, authority = false, days = 100, organization = 'Acme' } = {}) {
  const keys = await webcrypto.subtle.generateKey(ALGORITHM, true, ['sign', 'verify']);
  const subject = `O=${organization}, CN=${name}`;
  const serial = ++lastSerial;
  const made = await x509.X509CertificateGenerator.create({
    serialNumber: serial.toString(16).padStart(2, '0'),
    subject,
    issuer: issuer?.subject ?? subject,
    notBefore: inDays(-400),
    notAfter: inDays(days),
    signingAlgorithm: ALGORITHM,
    publicKey: keys.publicKey,
    signingKey: (issuer?.keys ?? keys).privateKey,
    extensions: [new x509.BasicConstraintsExtension(authority, undefined, true)],
  });
  const cert = `${made.toString('pem')}\n`;
  const key = KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' });
  return { subject, serial, keys, cert, key, file: asFile(cert) };
}

/** An issuer's list that revokes some certificates. */
export async function revoke(issuer, certificates, { days = 30 } = {}) {
  const list = await x509.X509CrlGenerator.create({
    issuer: issuer.subject,
    thisUpdate: inDays(-60),
    nextUpdate: inDays(days),
    signingAlgorithm: ALGORITHM,
    signingKey: issuer.keys.privateKey,
    entries: certificates.map(({ serial }) => ({ serialNumber: serial.toString(16), revocationDate: inDays(-1) })),
  });
  const pem = `${x509.PemConverter.encode(list.rawData, 'X509 CRL')}\n`;
  return { pem, der: Buffer.from(list.rawData), file: asFile(pem) };
}
