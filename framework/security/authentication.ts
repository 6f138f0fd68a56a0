import { isUtf8 } from 'node:buffer';
import { createHmac, randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { findAccount, OWN_UID } from '../config/accounts.js';
import type { Config } from '../config/config.js';
import type { Home } from '../config/home.js';
import type { Caller } from '../model/caller.js';
import type { Log } from '../model/log.js';
import type { Audit } from './audit.js';
import { FairQueue } from './fair-queue.js';
import type { NativeCalls } from './native.js';
import { askPam } from './pam.js';
import { PasswordFile, type User } from './passwords.js';
import type { CertificateUser } from './trust.js';

export const ANONYMOUS: Caller = { name: 'anonymous', role: 'anonymous' };

/** How long the host's word on an account holds: its password, its state and its groups. */
const ACCOUNT_MS = 30_000;
/** A failure is answered a whole number of these after its request, so that the time does not tell its cause. */
const FAILURE_MS = 1000;
const MAX_REMEMBERED = 1000;
/** What PAM is asked about. A name must not pass for an option, and C would end either text at a NUL. */
const HOST_NAME = /^[^\p{C}\s-][^\p{C}]{0,255}$/u;
const HOST_PASSWORD = /^[^\0]{1,512}$/;

/** A caller, and the time on the clock of `performance` until which it need not be checked again. */
export interface Login {
  readonly caller: Caller;
  readonly until: number;
}

interface Failure {
  readonly name: string | undefined;
  readonly reason: string;
}

/** Who is at the other end of the local socket. */
export async function localLogin(uid: number): Promise<Login> {
  const account = await findAccount(uid);
  const role = isOwner(uid) ? 'admin' : 'reader';
  const caller: Caller = { name: account?.name ?? String(uid), role, uid, groups: account?.groups };
  return { caller, until: performance.now() + ACCOUNT_MS };
}

export const isOwner = (uid: number | undefined) => uid === 0 || uid === OWN_UID;

/** Without native calls only the owner can open the local socket. */
export function localUid(socket: Socket, native: NativeCalls | undefined): number | undefined {
  return native ? native.peerUid(socket) : OWN_UID;
}

/** Checks network clients against the password file and PAM. What is right is remembered, so a slow check runs once. */
export class Authenticator {
  readonly #file: PasswordFile;
  readonly #home: Home;
  readonly #config: Config;
  readonly #audit: Audit;
  readonly #log: Log;
  readonly #secret = randomBytes(32);
  /** These two go by a keyed digest of the credentials, and so hold no password. */
  readonly #remembered = new Map<string, Login>();
  readonly #checking = new Map<string, Promise<Login | Failure>>();
  /** Apart, so that a directory server that hangs does not hold up the users of the password file. */
  readonly #hashing = new FairQueue();
  readonly #asking = new FairQueue();
  #users: readonly User[] | undefined;
  #generation = 0;
  #noPam = false;
  /** How long PAM took over its last refusal of a password. */
  #refusalMs = 0;

  constructor(home: Home, { config, audit, log }: { config: Config; audit: Audit; log: Log }) {
    this.#file = new PasswordFile(home.passwordFile);
    this.#home = home;
    this.#config = config;
    this.#audit = audit;
    this.#log = log;
  }

  /** A number that changes whenever the password file does. It is cheap to ask. */
  generation(): number {
    const users = this.#file.recentUsers();
    if (users !== this.#users) {
      const listed = users.map(({ name, role }) => `${name}:${role}`);
      if (this.#users) this.#audit.record('change', {}, { operation: 'passwordFile', users: listed });
      this.#users = users;
      this.#remembered.clear();
      this.#checking.clear();
      this.#generation++;
    }
    return this.#generation;
  }

  /** Checks an `Authorization` header. It throws `QueueFullError` under a flood. */
  byPassword(header: string, address: string): Promise<Login | undefined> {
    return this.#login(`password ${header}`, 'password', address, async () => {
      const bytes = Buffer.from(/^Basic +([\w+/=-]+)$/i.exec(header)?.[1] ?? '', 'base64');
      // Clients send UTF-8 or, like Python's, Latin-1.
      const credentials = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
      const colon = credentials.indexOf(':');
      if (colon < 0) return { name: undefined, reason: 'the header holds no Basic credentials' };
      return this.#checkPassword(credentials.slice(0, colon), credentials.slice(colon + 1), address);
    });
  }

  /** The user of a trusted certificate, who must still exist and be allowed to log in. */
  byCertificate({ name, from }: CertificateUser, address: string): Promise<Login | undefined> {
    return this.#login(`certificate ${from} ${name}`, 'certificate', address, async () => {
      const user = from === 'host' ? undefined : this.#fileUser(name);
      if (user) return fileLogin(user);
      if (from === 'passwordFile' || !(await hostAccount(name))) return { name, reason: 'the user does not exist' };
      return (await this.#askPam(name, undefined, address)) ?? hostLogin(name);
    });
  }

  /** The user that a name stands for. The password file comes before the host. */
  async findUser(name: string): Promise<CertificateUser | undefined> {
    if (this.#fileUser(name)) return { name, from: 'passwordFile' };
    return (await hostAccount(name)) && { name, from: 'host' };
  }

  #fileUser(name: string): User | undefined {
    return this.#file.users().find((user) => user.name === name);
  }

  async #login(credentials: string, by: string, address: string, check: () => Promise<Login | Failure>) {
    const start = performance.now();
    const generation = this.generation();
    // PAM's answer may depend on the address.
    const digest = createHmac('sha256', this.#secret).update(`${address} ${credentials}`).digest('base64');
    const known = this.#remembered.get(digest);
    if (known && start < known.until) return known;
    const checking = this.#checking.get(digest) ?? check();
    this.#checking.set(digest, checking);
    const result = await checking.finally(() => this.#checking.delete(digest));
    if ('reason' in result) {
      this.#audit.record('login-failed', { name: result.name, address }, { by, reason: result.reason });
      await sleep(FAILURE_MS - ((performance.now() - start) % FAILURE_MS));
      return undefined;
    }
    if (generation === this.#generation) this.#remembered.set(digest, result);
    const [oldest = ''] = this.#remembered.keys();
    if (this.#remembered.size > MAX_REMEMBERED) this.#remembered.delete(oldest);
    return result;
  }

  /** Every failure has waited in both queues, and about as long, whether or not the name exists. */
  async #checkPassword(name: string, password: string, address: string): Promise<Login | Failure> {
    const user = await this.#hashing.run(address, name, () => this.#file.verify(name, password));
    if (user) return fileLogin(user);
    if (this.#fileUser(name) || !HOST_NAME.test(name) || !HOST_PASSWORD.test(password)) {
      await this.#asking.run(address, name, () => sleep(this.#refusalMs));
      return { name, reason: 'the name or the password is wrong' };
    }
    return (await this.#askPam(name, password, address)) ?? { name, reason: 'the password file has no such user' };
  }

  /** Undefined where PAM is off or missing. */
  async #askPam(name: string, password: string | undefined, address: string): Promise<Login | Failure | undefined> {
    const { pamService: service, pamConfigDir } = this.#config.values;
    if (service === '' || this.#noPam) return undefined;
    const directory = pamConfigDir === '' ? undefined : this.#home.resolve(pamConfigDir);
    const answer = await this.#asking.run(address, name, async () => {
      const start = performance.now();
      const given = await askPam({ service, directory, name, password, address });
      if (given.outcome === 'refused' && password !== undefined) this.#refusalMs = performance.now() - start;
      return given;
    });
    if (answer.outcome === 'accepted') return hostLogin(answer.name);
    if (answer.outcome !== 'refused') this.#log.warn(`cannot ask PAM about system accounts: ${answer.reason}`);
    this.#noPam = answer.outcome === 'unavailable';
    return this.#noPam ? undefined : { name, reason: answer.reason };
  }
}

function fileLogin({ name, role }: User): Login {
  return { caller: { name, role }, until: Number.POSITIVE_INFINITY };
}

/** A user whom only PAM knows has no identity on the host. */
async function hostLogin(name: string): Promise<Login> {
  const account = await hostAccount(name);
  const caller: Caller = { name: account?.name ?? name, role: 'reader', uid: account?.uid, groups: account?.groups };
  return { caller, until: performance.now() + ACCOUNT_MS };
}

/** A name that is a number must not pass for the user who has that number. */
async function hostAccount(name: string) {
  const account = HOST_NAME.test(name) ? await findAccount(name) : undefined;
  return /^\+?\d+$/.test(name) && account?.name !== name ? undefined : account;
}
