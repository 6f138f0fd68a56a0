import { constants } from 'node:crypto';
import type { Server, ServerOptions } from 'node:https';
import type { Socket } from 'node:net';
import type { DetailedPeerCertificate, SecureContextOptions, TLSSocket } from 'node:tls';
import type { Config } from '../config/config.js';
import type { Home } from '../config/home.js';
import { messageOf } from '../model/errors.js';
import type { Log } from '../model/log.js';
import type { Audit } from '../security/audit.js';
import { expiryWarning, type KeyPair, serverCertificate } from '../security/certificate.js';
import type { Trust } from '../security/trust.js';
import { type Certificate, certificateFrom } from '../security/x509.js';

export type VerificationMode = Config['values']['sslClientVerificationMode'];

const DAY_MS = 86_400_000;
const HANDSHAKE_MS = 20_000;

const presented = new WeakMap<Socket, readonly Certificate[]>();

/** The certificates that a client showed in its handshake, its own first. */
export const presentedOn = (socket: Socket) => presented.get(socket);

/** Makes the HTTPS servers, and keeps them in step with the server's certificate and the trust store. */
export class TlsServers {
  readonly #home: Home;
  readonly #trust: Trust;
  readonly #config: Config;
  readonly #audit: Audit;
  readonly #log: Log;
  #keyPair: KeyPair | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(home: Home, trust: Trust, { config, audit, log }: { config: Config; audit: Audit; log: Log }) {
    this.#home = home;
    this.#trust = trust;
    this.#config = config;
    this.#audit = audit;
    this.#log = log;
  }

  async create(mode: VerificationMode, limits: ServerOptions): Promise<Server> {
    const verifies = mode !== 'disabled';
    if (verifies) this.#trust.checkSettings(this.#home, this.#config);
    if (!this.#keyPair) await this.#loadCertificate();
    this.#timer ??= setInterval(() => {
      this.#loadCertificate().catch((error) => this.#log.error(messageOf(error)));
    }, DAY_MS).unref();

    const state = () => ({ keyPair: this.#keyPair, generation: verifies ? this.#trust.generation() : 0 });
    let applied = state();
    const { createServer } = await import('node:https');
    const server = createServer({
      ...limits,
      ...this.#context(verifies),
      requestCert: verifies,
      // `#admit` refuses, so that the audit log gets the cause.
      rejectUnauthorized: false,
      handshakeTimeout: Math.min(HANDSHAKE_MS, this.#config.values.requestTimeout * 1000),
    });
    server.prependListener('connection', () => {
      const now = state();
      if (now.keyPair !== applied.keyPair || now.generation !== applied.generation)
        server.setSecureContext(this.#context(verifies));
      applied = now;
    });
    if (verifies) server.prependListener('secureConnection', (socket) => this.#admit(socket, mode));
    return server;
  }

  close(): void {
    clearInterval(this.#timer);
  }

  async #loadCertificate(): Promise<void> {
    this.#keyPair = await serverCertificate(this.#home, this.#config, this.#log);
    const warning = expiryWarning(this.#keyPair);
    if (warning) this.#log.warn(warning);
  }

  #context(verifies: boolean): SecureContextOptions {
    const { sslCipherSuite } = this.#config.values;
    // Even an empty list keeps Node from trusting the public authorities.
    const ca = verifies ? this.#trust.anchors() : [];
    return {
      ...this.#keyPair,
      ca,
      minVersion: 'TLSv1.2',
      ciphers: sslCipherSuite === 'DEFAULT' ? undefined : sslCipherSuite,
      // A resumed session no longer has the client's chain, and revocation needs all of it.
      secureOptions: constants.SSL_OP_NO_RENEGOTIATION | (ca.length > 0 ? constants.SSL_OP_NO_TICKET : 0),
    };
  }

  #admit(socket: TLSSocket, mode: VerificationMode): void {
    let chain: Certificate[] = [];
    let reason: string | undefined;
    try {
      chain = chainOf(socket);
      if (chain.length === 0) reason = mode === 'required' ? 'the client showed no certificate' : undefined;
      else reason = socket.authorized ? this.#trust.judge(chain).refusal : String(socket.authorizationError);
    } catch (error) {
      reason = `the certificate cannot be read: ${messageOf(error)}`;
    }
    if (reason === undefined) {
      if (chain.length > 0) presented.set(socket, chain);
      return;
    }
    const details = { by: 'certificate', subject: chain[0]?.subject, issuer: chain[0]?.issuer, reason };
    this.#audit.record('login-failed', { address: socket.remoteAddress }, details);
    socket.destroy();
  }
}

function chainOf(socket: TLSSocket): Certificate[] {
  const links = new Set<DetailedPeerCertificate>();
  for (let link = socket.getPeerCertificate(true); link?.raw && !links.has(link); link = link.issuerCertificate)
    links.add(link);
  return [...links].map(({ raw }) => certificateFrom(raw));
}
