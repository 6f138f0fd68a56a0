import type { Broker } from '../broker/broker.js';
import type { Caller } from '../model/caller.js';
import { isOwner } from '../security/authentication.js';
import type { PasswordFile } from '../security/passwords.js';
import { maySubscribe } from './checks.js';
import type { Ownership } from './objects.js';

/** Tells what the user who made an object may do today, which may be less than then. */
export class Owners {
  readonly #broker: Broker;
  readonly #passwords: PasswordFile;

  constructor(broker: Broker, passwords: PasswordFile) {
    this.#broker = broker;
    this.#passwords = passwords;
  }

  /** What is stored about the maker of an object. */
  record({ name, role, uid, groups }: Caller): Omit<Ownership, 'id'> {
    const listed =
      uid === undefined && role !== 'anonymous' && this.#passwords.users().some((user) => user.name === name);
    return { owner: { name, role, uid, groups }, listed };
  }

  /** Undefined for a user who has been removed, or may no longer subscribe. */
  current({ owner, listed }: Ownership): Caller | undefined {
    const role = this.#ownRole(owner, listed);
    const caller = role && this.#broker.access.withRole({ ...owner, role });
    return caller && maySubscribe(this.#broker, caller) ? caller : undefined;
  }

  #ownRole({ name, role, uid }: Caller, listed: boolean): Caller['role'] | undefined {
    if (role === 'anonymous') return this.#broker.config.values.enableAuthentication ? undefined : role;
    if (listed) return this.#listedRole(name);
    return role === 'admin' && uid !== undefined && isOwner(uid) ? 'admin' : 'reader';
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
