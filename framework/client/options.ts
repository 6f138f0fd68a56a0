import type { X509Certificate } from 'node:crypto';

/** What a `verify` callback is told about the server. */
export interface CertificateCheck {
  /** Its `issuerCertificate` leads along the chain that the server sent. */
  readonly certificate: X509Certificate;
  /** The host that the client asked for. */
  readonly host: string;
  /** Why the usual checks refuse the certificate, such as `CERT_HAS_EXPIRED`. Undefined if they accept it. */
  readonly error: string | undefined;
}

/** Certificates and keys are PEM text, not file names. */
export interface TlsOptions {
  /** The certificates to trust, instead of the system's. */
  readonly ca?: string | Buffer | (string | Buffer)[];
  /** The client's certificate. */
  readonly cert?: string | Buffer;
  /** The client's private key. Without it, the key is looked for in `cert`. */
  readonly key?: string | Buffer;
  readonly passphrase?: string;
  /** Has the last word on each new connection, before anything is sent on it. Only `true` accepts. */
  readonly verify?: (check: CertificateCheck) => boolean | Promise<boolean>;
}

export interface ClientOptions {
  /** Such as `https://host`. The port defaults to 5989 (5988 for http), and the path to `/cimom`. */
  readonly url?: string | URL;
  /** A server's local socket, instead of `url`. */
  readonly socketPath?: string;
  readonly user?: string;
  readonly password?: string;
  /** For calls that name none. Default `root/cimv2`. */
  readonly namespace?: string;
  /** Milliseconds that the server may stay silent. Default 120,000; 0 sets no limit. */
  readonly timeout?: number;
  /** The language tags accepted, best first, for calls that give none. */
  readonly languages?: readonly string[];
  /** Whether to ask for compressed replies. By default, only of servers on other machines. */
  readonly gzip?: boolean;
  readonly tls?: TlsOptions;
}
