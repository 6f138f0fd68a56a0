import { KeyObject, randomBytes, webcrypto } from 'node:crypto';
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

export interface KeyPair {
  readonly cert: string;
  readonly key: string;
}

/** The server's certificate and key. If neither file exists, a self-signed pair is made. */
export async function serverCertificate(home: Home, config: Config, log: Log): Promise<KeyPair> {
  const { sslCertificateFilePath, sslKeyFilePath, listenAddress } = config.values;
  const certPath = home.resolve(sslCertificateFilePath);
  const keyPath = sslKeyFilePath ? home.resolve(sslKeyFilePath) : certPath;
  // The key is written first, so a key alone may be what an interrupted start left. A certificate alone is the operator's.
  if (!existsSync(certPath) && (!existsSync(keyPath) || sslKeyFilePath === PROPERTIES.sslKeyFilePath.default)) {
    const made = await selfSigned(listenAddress.split(',').filter((address) => isIP(address)));
    for (const path of [certPath, keyPath]) mkdirSync(dirname(path), { recursive: true, mode: 0o755 });
    if (existsSync(keyPath)) renameSync(keyPath, `${keyPath}.${Date.now()}.old`);
    replaceFile(keyPath, keyPath === certPath ? made.cert + made.key : made.key, 0o600);
    if (keyPath !== certPath) replaceFile(certPath, made.cert, 0o644);
    log.info(`made a self-signed certificate, ${certPath}`);
  }
  try {
    const pair = { cert: decodeText(readFileSync(certPath)).text, key: decodeText(readFileSync(keyPath)).text };
    createSecureContext(pair);
    return pair;
  } catch (error) {
    throw new Error(
      `cannot use the certificate ${certPath} with the key ${keyPath}: ${messageOf(error)}; both must be PEM, and belong together`,
    );
  }
}

async function selfSigned(addresses: readonly string[]): Promise<KeyPair> {
  await import('reflect-metadata');
  const x509 = await import('@peculiar/x509');
  const algorithm = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
  const keys = await webcrypto.subtle.generateKey(algorithm, true, ['sign', 'verify']);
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
    signingAlgorithm: algorithm,
    keys,
    extensions: [
      new x509.BasicConstraintsExtension(false, undefined, true),
      new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
      new x509.SubjectAlternativeNameExtension(names),
      await x509.SubjectKeyIdentifierExtension.create(keys.publicKey),
    ],
  });
  const key = KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' }).toString();
  return { cert: `${certificate.toString('pem')}\n`, key };
}
