import { createPrivateKey, createPublicKey, KeyObject, randomBytes, webcrypto, X509Certificate } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { dirname } from 'node:path';
import { createSecureContext } from 'node:tls';
import type { Config } from '../config/config.js';
import { replaceFile } from '../config/files.js';
import type { Home } from '../config/home.js';
import { PROPERTIES } from '../config/properties.js';
import { messageOf } from '../model/errors.js';
import type { Log } from '../model/log.js';
import { decodeText } from '../model/text.js';

const DAY_MS = 86_400_000;
const VALID_DAYS = 365;
const WARNING_DAYS = 30;
/** Later than the warning, because clients that trust the old certificate must be given the new one. */
const RENEWAL_DAYS = 14;
const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };

export interface KeyPair {
  readonly cert: string;
  readonly key: string;
}

/** The server's certificate and key. If neither file exists, a self-signed pair is made, and in time renewed. */
export async function serverCertificate(home: Home, config: Config, log: Log): Promise<KeyPair> {
  const { sslCertificateFilePath, sslKeyFilePath, listenAddress } = config.values;
  const certPath = home.resolve(sslCertificateFilePath);
  const keyPath = sslKeyFilePath ? home.resolve(sslKeyFilePath) : certPath;
  const addresses = listenAddress.split(',').filter((address) => isIP(address));
  // The key is written first, so a key alone may be what an interrupted start left. A certificate alone is the operator's.
  if (!existsSync(certPath) && (!existsSync(keyPath) || sslKeyFilePath === PROPERTIES.sslKeyFilePath.default)) {
    const made = await selfSigned(addresses, await webcrypto.subtle.generateKey(ALGORITHM, true, ['sign', 'verify']));
    for (const path of [certPath, keyPath]) mkdirSync(dirname(path), { recursive: true, mode: 0o755 });
    if (existsSync(keyPath)) renameSync(keyPath, `${keyPath}.${Date.now()}.old`);
    replaceFile(keyPath, keyPath === certPath ? made.cert + made.key : made.key, 0o600);
    if (keyPath !== certPath) replaceFile(certPath, made.cert, 0o644);
    log.info(`made a self-signed certificate, ${certPath}`);
  }
  const pair = readPair(certPath, keyPath);
  const certificate = new X509Certificate(pair.cert);
  if (!isOwn(certificate) || daysLeft(certificate) > RENEWAL_DAYS) return pair;
  try {
    // The key stays, so that one file changes, and whole.
    const renewed = await selfSigned(addresses, await importKeys(pair.key));
    if (keyPath === certPath) replaceFile(certPath, renewed.cert + renewed.key, 0o600);
    else replaceFile(certPath, renewed.cert, 0o644);
    log.warn(`renewed the self-signed certificate ${certPath}; give it to the clients that trusted the old one`);
    return renewed;
  } catch (error) {
    log.error(`cannot renew the certificate ${certPath}: ${messageOf(error)}`);
    return pair;
  }
}

/** What the operator should know about the dates of the server's certificate, if anything. */
export function expiryWarning({ cert }: KeyPair): string | undefined {
  const certificate = new X509Certificate(cert);
  const left = daysLeft(certificate);
  if (Date.parse(certificate.validFrom) > Date.now())
    return `the server's certificate is not valid before ${certificate.validFrom}; check the clock`;
  if (left > WARNING_DAYS) return undefined;
  const remedy = isOwn(certificate)
    ? `the server renews it ${RENEWAL_DAYS} days before, and clients then need the new one`
    : 'replace the file that sslCertificateFilePath names';
  return `the server's certificate ${left < 0 ? 'expired' : 'expires'} on ${certificate.validTo}; ${remedy}`;
}

const daysLeft = ({ validTo }: X509Certificate) => (Date.parse(validTo) - Date.now()) / DAY_MS;
const isOwn = ({ subject, issuer }: X509Certificate) => subject === issuer && subject.startsWith('O=cimbal\nCN=');

async function importKeys(pem: string): Promise<webcrypto.CryptoKeyPair> {
  const secret = createPrivateKey(pem).export({ type: 'pkcs8', format: 'der' });
  const open = createPublicKey(createPrivateKey(pem)).export({ type: 'spki', format: 'der' });
  return {
    privateKey: await webcrypto.subtle.importKey('pkcs8', secret, ALGORITHM, true, ['sign']),
    publicKey: await webcrypto.subtle.importKey('spki', open, ALGORITHM, true, ['verify']),
  };
}

function readPair(certPath: string, keyPath: string): KeyPair {
  try {
    const pair = { cert: decodeText(readFileSync(certPath)).text, key: decodeText(readFileSync(keyPath)).text };
    // With any other `ca`, or none, Node would first parse its own root certificates, which is slow.
    createSecureContext({ ...pair, ca: [] });
    return pair;
  } catch (error) {
    throw new Error(
      `cannot use the certificate ${certPath} with the key ${keyPath}: ${messageOf(error)}; both must be PEM, and belong together`,
    );
  }
}

async function selfSigned(addresses: readonly string[], keys: webcrypto.CryptoKeyPair): Promise<KeyPair> {
  await import('reflect-metadata');
  const x509 = await import('@peculiar/x509');
  const names = [
    ...[...new Set([hostname(), 'localhost'])].map((value) => ({ type: 'dns' as const, value })),
    ...[...new Set(['127.0.0.1', '::1', ...addresses])].map((value) => ({ type: 'ip' as const, value })),
  ];
  const certificate = await x509.X509CertificateGenerator.createSelfSigned({
    serialNumber: `01${randomBytes(15).toString('hex')}`,
    name: [{ O: ['cimbal'] }, { CN: [hostname().slice(0, 64)] }],
    // A day early, for clients whose clocks are behind.
    notBefore: new Date(Date.now() - DAY_MS),
    notAfter: new Date(Date.now() + VALID_DAYS * DAY_MS),
    signingAlgorithm: ALGORITHM,
    keys,
    extensions: [
      new x509.BasicConstraintsExtension(false, undefined, true),
      new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth, x509.ExtendedKeyUsage.clientAuth]),
      new x509.SubjectAlternativeNameExtension(names),
      await x509.SubjectKeyIdentifierExtension.create(keys.publicKey),
    ],
  });
  const key = KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' }).toString();
  return { cert: `${certificate.toString('pem')}\n`, key };
}
