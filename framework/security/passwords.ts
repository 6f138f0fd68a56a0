import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { replaceFile, withFileLock } from '../config/files.js';
import { messageOf, systemCode } from '../model/errors.js';
import { decodeText } from '../model/text.js';

export const ROLES = ['admin', 'reader'] as const;
export type Role = (typeof ROLES)[number];

interface Hash {
  readonly scheme: 'scrypt';
  readonly N: number;
  readonly r: number;
  readonly p: number;
  readonly salt: string;
  readonly key: string;
}

export interface User {
  readonly name: string;
  readonly role: Role;
  readonly hash: Hash;
}

const FORMAT_VERSION = 1;
const COST = { N: 2 ** 15, r: 8, p: 1 };
/** A busy server looks at the file this often. A change waits as long, so it counts by the time it returns. */
const RECENT_MS = 10;
const KEY_BYTES = 32;
const MAX_PASSWORD_LENGTH = 1024;
/** A colon would end the name in Basic authentication. */
const USER_NAME = /^[^\s:\p{C}-][^\s:\p{C}]{0,63}$/u;
/** Checked in place of a user who does not exist, so that the answer takes as long. */
const DECOY: Hash = { scheme: 'scrypt', ...COST, salt: '', key: Buffer.alloc(KEY_BYTES).toString('base64') };

function derive(password: string, { N, r, p, salt }: Omit<Hash, 'key'>): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const options = { N, r, p, maxmem: 256 * N * r };
    scrypt(password.normalize(), Buffer.from(salt, 'base64'), KEY_BYTES, options, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}

/** The users of `cimbal user`, with salted, slow hashes of their passwords. A change to the file counts at once. */
export class PasswordFile {
  readonly #path: string;
  #stamp = '';
  #lookedAt = Number.NEGATIVE_INFINITY;
  #users: readonly User[] = [];

  constructor(path: string) {
    this.#path = path;
  }

  /** It is the same array until the file changes. */
  users(): readonly User[] {
    const stats = statSync(this.#path, { throwIfNoEntry: false });
    const stamp = stats ? `${stats.ino}:${stats.ctimeMs}:${stats.size}` : '';
    if (stamp !== this.#stamp) {
      this.#users = stats ? this.#read() : [];
      this.#stamp = stamp;
    }
    return this.#users;
  }

  /** As `users`, without a system call for each request. */
  recentUsers(): readonly User[] {
    const now = performance.now();
    if (now - this.#lookedAt < RECENT_MS) return this.#users;
    const users = this.users();
    this.#lookedAt = now;
    return users;
  }

  async verify(name: string, password: string): Promise<User | undefined> {
    const user = this.users().find((candidate) => candidate.name === name);
    const hash = user?.hash ?? DECOY;
    const key = await derive(password.slice(0, MAX_PASSWORD_LENGTH + 1), hash);
    return timingSafeEqual(key, Buffer.from(hash.key, 'base64')) ? user : undefined;
  }

  /** Adds a user, or replaces the role and password of one. Returns whether the user is new. */
  async set(name: string, role: Role, password: string): Promise<boolean> {
    if (!USER_NAME.test(name)) {
      throw new Error(
        `${JSON.stringify(name)} cannot be a user's name: use up to 64 characters, with no space or colon`,
      );
    }
    if (password === '' || password.length > MAX_PASSWORD_LENGTH) {
      throw new Error(`a password has 1 to ${MAX_PASSWORD_LENGTH} characters`);
    }
    const parameters = { scheme: 'scrypt', ...COST, salt: randomBytes(16).toString('base64') } as const;
    const hash = { ...parameters, key: (await derive(password, parameters)).toString('base64') };
    return !(await this.#replace(name, [{ name, role, hash }]));
  }

  /** Returns whether there was such a user. */
  remove(name: string): Promise<boolean> {
    return this.#replace(name, []);
  }

  async #replace(name: string, added: readonly User[]): Promise<boolean> {
    const existed = await withFileLock(this.#path, () => {
      const before = this.users();
      const others = before.filter((user) => user.name !== name);
      const text = JSON.stringify({ formatVersion: FORMAT_VERSION, users: [...others, ...added] }, null, 2);
      replaceFile(this.#path, `${text}\n`, 0o600);
      return others.length < before.length;
    });
    await sleep(RECENT_MS + 2);
    return existed;
  }

  #read(): User[] {
    let content: { formatVersion?: unknown; users?: unknown };
    try {
      content = JSON.parse(decodeText(readFileSync(this.#path)).text);
    } catch (error) {
      const cause = systemCode(error) === 'EACCES' ? "only root and the server's owner may" : messageOf(error);
      throw new Error(`cannot read the password file ${this.#path}: ${cause}`);
    }
    if (content.formatVersion !== FORMAT_VERSION || !Array.isArray(content.users)) {
      throw new Error(
        `the password file ${this.#path} has format ${content.formatVersion}; this release reads format ${FORMAT_VERSION}`,
      );
    }
    return content.users;
  }
}
