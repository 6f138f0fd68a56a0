import type { ClientOptions } from '../../client/options.js';
import { readText, readWith } from '../../inventory/files.js';

/** How a command reaches another server. */
export interface Credentials {
  readonly namespace?: string;
  readonly user?: string;
  readonly passwordFile?: string;
  readonly ca?: string;
  readonly cert?: string;
  readonly key?: string;
  readonly insecure?: boolean;
}

export async function clientOptions(options: Credentials): Promise<ClientOptions> {
  const { CIMBAL_USER, CIMBAL_PASSWORD } = process.env;
  const { passwordFile, cert: certFile, key: keyFile = certFile } = options;
  const password = passwordFile === undefined ? CIMBAL_PASSWORD : (await readText(passwordFile)).replace(/\n+$/, '');
  if (password?.includes('\n')) throw new Error('the password file must hold one line: the password');
  if (keyFile && !certFile) throw new Error('--key needs --cert');
  const { readCertificates, readPrivateKey } = await import('../../security/x509.js');
  const pem = (file: string | undefined, convert: (bytes: Buffer) => string) =>
    file === undefined ? undefined : readWith(file, convert);
  const certificates = (bytes: Buffer) =>
    readCertificates(bytes)
      .map(({ x509 }) => x509.toString())
      .join('');
  const privateKey = (bytes: Buffer) => String(readPrivateKey(bytes).export({ type: 'pkcs8', format: 'pem' }));
  const ca = await pem(options.ca, certificates);
  const { isLocalServer } = await import('./trust.js');
  return {
    user: options.user ?? (CIMBAL_USER || undefined),
    password,
    namespace: options.namespace,
    tls: {
      ca,
      cert: await pem(certFile, certificates),
      key: await pem(keyFile, privateKey),
      verify: (check) => options.insecure === true || check.error === undefined || (!ca && isLocalServer(check)),
    },
  };
}
