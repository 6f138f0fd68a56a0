import { isUtf8 } from 'node:buffer';
import { createHmac, randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { findAccount, OWN_UID } from '../config/accounts.js';
import type { Caller } from '../model/caller.js';

import type { NativeCalls } from './native.js';
import type { PasswordFile, User } from './passwords.js';

export const ANONYMOUS: Caller = { name: 'anonymous', role: 'anonymous' };

const MAX_REMEMBERED = 1000;

/** Who is at the other end of the local socket. Without native calls only the owner can open it. */
export async function localCaller(socket: Socket, native: NativeCalls | undefined): Promise<Caller | undefined> {
  const uid = native ? native.peerUid(socket) : OWN_UID;
  if (uid === undefined) return undefined;
  const name = (await findAccount(uid))?.name ?? String(uid);
  return { name, role: uid === 0 || uid === OWN_UID ? 'admin' : 'reader', uid };
}

/** Checks Basic credentials against the password file. Right ones are remembered, so the slow hash runs once. */
export class BasicAuthenticator {
  readonly #file: PasswordFile;
  readonly #secret = randomBytes(32);
  /** By a keyed digest of the header, so that no password stays in memory. */
  readonly #remembered = new Map<string, Promise<Caller | undefined>>();
  #users: readonly User[] | undefined;

  constructor(file: PasswordFile) {
    this.#file = file;
  }

  async authenticate(header: string | undefined): Promise<Caller | undefined> {
    const encoded = header && /^Basic +([\w+/=-]+)$/i.exec(header)?.[1];
    if (!encoded) return undefined;
    const users = this.#file.users();
    if (users !== this.#users || this.#remembered.size > MAX_REMEMBERED) this.#remembered.clear();
    this.#users = users;
    const digest = createHmac('sha256', this.#secret).update(encoded).digest('base64');
    const checking = this.#remembered.get(digest) ?? this.#check(encoded);
    this.#remembered.set(digest, checking);
    const caller = await checking;
    if (!caller) this.#remembered.delete(digest);
    return caller;
  }

  async #check(encoded: string): Promise<Caller | undefined> {
    const bytes = Buffer.from(encoded, 'base64');
    // Clients send UTF-8 or, like Python's, Latin-1.
    const credentials = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
    const colon = credentials.indexOf(':');
    const user =
      colon < 0 ? undefined : await this.#file.verify(credentials.slice(0, colon), credentials.slice(colon + 1));
    return user && { name: user.name, role: user.role };
  }
}
