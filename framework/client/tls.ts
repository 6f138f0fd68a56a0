import { isIP } from 'node:net';
import { connect, createSecureContext, type SecureContext, type TLSSocket } from 'node:tls';
import { messageOf, systemCode } from '../model/errors.js';
import type { Endpoint } from './endpoint.js';
import { TlsError } from './errors.js';
import type { TlsOptions } from './options.js';

const UNTRUSTED = 'no trusted authority has signed it';
const REASONS: Readonly<Record<string, string>> = {
  DEPTH_ZERO_SELF_SIGNED_CERT: 'it is self-signed and not among the trusted certificates',
  SELF_SIGNED_CERT_IN_CHAIN: UNTRUSTED,
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: UNTRUSTED,
  UNABLE_TO_GET_ISSUER_CERT_LOCALLY: UNTRUSTED,
  CERT_HAS_EXPIRED: 'it has expired',
  CERT_NOT_YET_VALID: 'it is not valid yet',
  ERR_TLS_CERT_ALTNAME_INVALID: 'it is made out to another host name',
};

/** Opens TLS connections, and hands one over only once its certificate has been accepted. */
export class TlsConnector {
  readonly #endpoint: Endpoint;
  readonly #verify: TlsOptions['verify'];
  readonly #context: SecureContext;

  constructor(endpoint: Endpoint, { ca, cert, key = cert, passphrase, verify }: TlsOptions = {}) {
    this.#endpoint = endpoint;
    this.#verify = verify;
    try {
      this.#context = createSecureContext({ ca, cert, key, passphrase });
    } catch (error) {
      const message = `the client's certificate and key cannot be used (both must be PEM): ${messageOf(error)}`;
      throw new TlsError(message, systemCode(error), error);
    }
  }

  /** `opened` gets the socket at once, so that a caller who gives up can end it. */
  async connect(opened: (socket: TLSSocket) => void): Promise<TLSSocket> {
    const { host, port } = this.#endpoint.address as { host: string; port: number };
    const servername = isIP(host) ? undefined : host;
    // The usual checks still run. Their verdict is enforced below, where the callback may overrule it.
    const socket = connect({ host, port, servername, secureContext: this.#context, rejectUnauthorized: false });
    opened(socket.setNoDelay());
    try {
      return await new Promise((resolve, reject) => {
        socket.on('error', reject);
        socket.once('secureConnect', () => this.#check(socket, host).then(() => resolve(socket), reject));
      });
    } catch (error) {
      socket.destroy();
      throw error;
    }
  }

  async #check(socket: TLSSocket, host: string): Promise<void> {
    const error = socket.authorized ? undefined : String(socket.authorizationError);
    const certificate = this.#verify && socket.getPeerX509Certificate();
    const refused = `the certificate of ${this.#endpoint.label} is refused`;
    let accepted = error === undefined;
    try {
      if (certificate) accepted = (await this.#verify?.({ certificate, host, error })) === true;
    } catch (cause) {
      throw new TlsError(`${refused}: ${messageOf(cause)}`, error, cause);
    }
    if (accepted) return;
    if (error === undefined) throw new TlsError(`${refused} by the verify callback`);
    throw new TlsError(`${refused}: ${REASONS[error] ?? 'it does not pass the checks'} (${error})`, error);
  }
}
