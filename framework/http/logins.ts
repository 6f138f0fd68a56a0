import type { Socket } from 'node:net';
import type { Config } from '../config/config.js';
import type { Caller } from '../model/caller.js';
import type { ServerOperations } from '../model/server-operations.js';
import type { Audit } from '../security/audit.js';
import { ANONYMOUS, type Authenticator, type Login, localLogin, localUid } from '../security/authentication.js';
import type { Authorizer } from '../security/authorization.js';
import type { NativeCalls } from '../security/native.js';
import type { Trust } from '../security/trust.js';
import type { Certificate } from '../security/x509.js';
import type { Transport } from './binding.js';
import { RequestError } from './errors.js';
import { presentedOn } from './tls.js';

export interface LoginServices {
  readonly config: Config;
  readonly audit: Audit;
  readonly access: Authorizer;
  readonly authenticator: Authenticator;
  readonly trust: Trust;
  readonly native: NativeCalls | undefined;
  operationsFor(caller: Caller, transport: Transport): ServerOperations;
}

export interface Identity {
  readonly caller: Caller;
  readonly operations: ServerOperations;
}

/** It holds while the connection sends the same header and nothing that it rests on has changed. */
interface Known extends Identity {
  readonly header: string | undefined;
  readonly generation: number;
  readonly until: number;
}

type Found = Login & { readonly by: string };

/** Finds out who is on a connection, and remembers it, so that further requests cost a few comparisons. */
export class Logins {
  readonly #services: LoginServices;
  readonly #known = new WeakMap<Socket, Known>();

  constructor(services: LoginServices) {
    this.#services = services;
  }

  /** Whether anyone has logged in on a connection. */
  has(socket: Socket): boolean {
    return this.#known.has(socket);
  }

  recall(socket: Socket, header: string | undefined, transport: Transport): Identity | undefined {
    const known = this.#known.get(socket);
    const holds =
      known &&
      known.header === header &&
      known.generation === this.#generation(socket, transport) &&
      performance.now() < known.until;
    return holds ? known : undefined;
  }

  /** Undefined where a password is wanted. It throws a `RequestError` where none would help. */
  async establish(socket: Socket, header: string | undefined, transport: Transport): Promise<Identity | undefined> {
    const { access, audit } = this.#services;
    const generation = this.#generation(socket, transport);
    const found = await (transport === 'local' ? this.#local(socket) : this.#remote(socket, header, transport));
    if (!found) return undefined;
    const caller = access.withRole(found.caller);
    const before = this.#known.get(socket)?.caller;
    if (caller.role !== 'anonymous' && (before?.name !== caller.name || before.role !== caller.role))
      audit.record('login', caller, { by: found.by, transport });
    const known = {
      caller,
      operations: this.#services.operationsFor(caller, transport),
      header,
      generation,
      until: found.until,
    };
    this.#known.set(socket, known);
    return known;
  }

  /** Each part only grows, so the sum changes when any does. A damaged password file must not close the local socket. */
  #generation(socket: Socket, transport: Transport): number {
    const { access, config } = this.#services;
    const usesFile = transport === 'export' || (transport !== 'local' && config.values.enableAuthentication);
    return (
      access.grants.generation +
      (usesFile ? this.#services.authenticator.generation() : 0) +
      (presentedOn(socket) ? this.#services.trust.generation() : 0)
    );
  }

  async #local(socket: Socket): Promise<Found | undefined> {
    const uid = localUid(socket, this.#services.native);
    return uid === undefined ? undefined : { ...(await localLogin(uid)), by: 'socket' };
  }

  async #remote(socket: Socket, header: string | undefined, transport: Transport): Promise<Found | undefined> {
    const address = socket.remoteAddress ?? 'unknown';
    const { chain, user } = this.#judge(presentedOn(socket), address);
    const found = (by: string, { caller, until }: Login): Found => ({
      by,
      caller: { ...caller, address, ...(chain && { certificateChain: chain.map(({ x509 }) => x509.toString()) }) },
      until: Math.min(
        until,
        ...(chain ?? []).map(({ notAfter }) => performance.now() + notAfter.getTime() - Date.now()),
      ),
    });
    const until = Number.POSITIVE_INFINITY;
    if (transport !== 'export' && !this.#services.config.values.enableAuthentication)
      return found('none', { caller: ANONYMOUS, until });
    if (user) {
      const login = await this.#services.authenticator.byCertificate(user, address);
      if (!login) throw new RequestError(403, 'The user of this certificate may not log in.');
      return found('certificate', login);
    }
    if (transport === 'export')
      return chain?.[0] && found('certificate', { caller: { name: chain[0].subject, role: 'reader' }, until });
    const login = header === undefined ? undefined : await this.#services.authenticator.byPassword(header, address);
    return login && found('password', login);
  }

  /** The handshake accepted the chain, but it may have been revoked, removed or outlived since. */
  #judge(presented: readonly Certificate[] | undefined, address: string) {
    if (!presented) return { chain: undefined, user: undefined };
    const verdict = this.#services.trust.judge(presented);
    if (verdict.refusal === undefined) return verdict;
    const details = { by: 'certificate', subject: presented[0]?.subject, reason: verdict.refusal };
    this.#services.audit.record('login-failed', { address }, details);
    throw new RequestError(403, `The certificate is no longer accepted: ${verdict.refusal}.`);
  }
}
