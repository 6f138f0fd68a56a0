import type { Broker } from '../broker/broker.js';
import { type Account, findAccount } from '../config/accounts.js';
import type { Caller } from '../model/caller.js';
import { CimError } from '../model/errors.js';
import { isOwner } from '../security/authentication.js';
import type { PasswordFile } from '../security/passwords.js';
import type { Ownership } from './objects.js';

/** How often the owners' rights are looked at, besides at each delivery. */
export const REVIEW_MS = 10_000;

interface Sighting {
  /** Undefined if the host no longer knows the name. */
  account: Pick<Account, 'uid' | 'groups'> | undefined;
  /** When the host was last asked, on the clock of `performance`. */
  asked: number;
}

export function maySubscribe({ config }: Broker, caller: Caller): boolean {
  return caller.role === 'admin' || config.values.enableSubscriptionsForNonprivilegedUsers;
}

export function requireSubscriber(broker: Broker, caller: Caller): void {
  if (!broker.config.values.enableIndicationService) {
    throw new CimError('NOT_SUPPORTED', 'the indication service is off; set enableIndicationService=true');
  }
  if (!maySubscribe(broker, caller)) {
    const why = 'enableSubscriptionsForNonprivilegedUsers is false';
    throw new CimError('ACCESS_DENIED', `${caller.name} may not subscribe, because ${why}`);
  }
}

/** Whether two states of one user may do the same. */
export function sameRights(a: Caller | undefined, b: Caller | undefined): boolean {
  return a?.role === b?.role && String(a?.groups) === String(b?.groups);
}

/** The server's owner is left out, as is a user whom the host had no entry for to begin with. */
function followsAccount(owner: Caller): boolean {
  return owner.groups !== undefined && !isLocalOwner(owner);
}

const isLocalOwner = ({ role, uid }: Caller) => role === 'admin' && isOwner(uid);

/** Tells what the user who made an object may do today, which may be less than then. */
export class Owners {
  readonly #broker: Broker;
  readonly #passwords: PasswordFile;
  /** By name. A delivery cannot wait for the host's name service, so it goes by the last answer. */
  readonly #accounts = new Map<string, Sighting>();

  constructor(broker: Broker, passwords: PasswordFile) {
    this.#broker = broker;
    this.#passwords = passwords;
  }

  /** What is stored about the maker of an object. */
  record({ name, role, uid, groups, address }: Caller): Omit<Ownership, 'id'> {
    const listed =
      uid === undefined && role !== 'anonymous' && this.#passwords.users().some((user) => user.name === name);
    // On the network, a host account is an administrator only for as long as a grant says so.
    const granted = role === 'admin' && uid !== undefined && address !== undefined;
    const owner: Caller = { name, role: granted ? 'reader' : role, uid, groups };
    if (uid !== undefined && groups && followsAccount(owner)) {
      this.#accounts.set(name, { account: { uid, groups }, asked: performance.now() });
    }
    return { owner, listed };
  }

  /** Asks the host about the owners of what an earlier run has left. */
  async recall(ownerships: Iterable<Ownership>): Promise<void> {
    const names = new Set<string>();
    for (const { owner } of ownerships) if (followsAccount(owner)) names.add(owner.name);
    await Promise.all(Array.from(names, (name) => this.#ask(name)));
  }

  /** Undefined for a user who has been removed, or may no longer subscribe. */
  current({ owner, listed }: Omit<Ownership, 'id'>): Caller | undefined {
    const user = followsAccount(owner) ? this.#onHost(owner) : owner;
    const role = user && this.#ownRole(user, listed);
    const caller = role && this.#broker.access.withRole({ ...user, role });
    return caller && maySubscribe(this.#broker, caller) ? caller : undefined;
  }

  #onHost(owner: Caller): Caller | undefined {
    const seen = this.#accounts.get(owner.name);
    if (!seen || performance.now() - seen.asked >= REVIEW_MS / 2) void this.#ask(owner.name);
    return seen?.account && seen.account.uid === owner.uid ? { ...owner, groups: seen.account.groups } : undefined;
  }

  async #ask(name: string): Promise<void> {
    const seen = { account: this.#accounts.get(name)?.account, asked: performance.now() };
    this.#accounts.set(name, seen);
    seen.account = await findAccount(name);
  }

  #ownRole(owner: Caller, listed: boolean): Caller['role'] | undefined {
    if (owner.role === 'anonymous') return this.#broker.config.values.enableAuthentication ? undefined : owner.role;
    if (listed) return this.#listedRole(owner.name);
    return isLocalOwner(owner) ? 'admin' : 'reader';
  }

  /** While the password file cannot be read its users cannot log in either, and each login reports why. */
  #listedRole(name: string): Caller['role'] | undefined {
    try {
      return this.#passwords.recentUsers().find((user) => user.name === name)?.role;
    } catch {
      return undefined;
    }
  }
}
