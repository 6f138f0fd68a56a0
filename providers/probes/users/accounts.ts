import { cleanText } from 'cimbal/sdk';
import { defineProbe, type Host } from '../../host/host.js';
import { findProgram, runProgram } from '../../host/program.js';
import { NameIndex, type ParseLine, Table } from './table.js';

export interface User {
  name: string;
  uid: number;
  gid: number;
  /** The comment field: full name, office, work telephone and more, separated by commas. */
  gecos: string;
  home: string;
  shell: string;
  /** Whether it is in the host's own file, and not only in a directory service. */
  local: boolean;
}

export interface Group {
  name: string;
  gid: number;
  /** The names on its line, separated by commas. Those who have it as their primary group need not be there. */
  list: string;
  local: boolean;
}

const MAX_ID = 0xffff_ffff;
const LOOKUP_TIMEOUT_MS = 15_000;
/** A directory service leaves no trace of a change, so what it lists is kept for no longer than this. */
const DIRECTORY_MS = 5000;
/** How long the tables outlast their last use. */
export const IDLE_MS = 20_000;

const isId = (text: string | undefined) => text !== undefined && /^\d{1,10}$/.test(text) && Number(text) <= MAX_ID;

const parseUser: ParseLine<User> = (name, [, , uid, gid, gecos = '', home = '', shell = ''], local) =>
  isId(uid) && isId(gid) ? { name, uid: Number(uid), gid: Number(gid), gecos, home, shell, local } : undefined;

const parseGroup: ParseLine<Group> = (name, [, , gid, list = ''], local) =>
  isId(gid) ? { name, gid: Number(gid), list, local } : undefined;

/** One at a time, since a line may list every user. A name may repeat. */
function* namesIn({ list }: Group): Iterable<string> {
  for (const [member] of list.matchAll(/[^,]+/g)) if (member.trim()) yield member.trim();
}

/** A database's own file, and then whatever else the name service switch of a running host lists. */
async function database<T>(host: Host, name: string, parse: ParseLine<T>): Promise<Table<T>> {
  const local = host.root.text(`/etc/${name}`);
  const getent = findProgram(host, ['getent']);
  const listed = getent && (await runProgram(getent, [name], LOOKUP_TIMEOUT_MS).output);
  // The host's own lines come first in that list too.
  return new Table(parse, local, listed && cleanText(listed.slice(beginsWithLines(listed, local) ? local?.length : 0)));
}

const beginsWithLines = (text: string, lines = '') => lines.endsWith('\n') && text.startsWith(lines);

/** What changes whenever the users or the groups may have. */
export function accountsStamp({ root }: Host): string | undefined {
  const files = root.stamp('/etc/passwd', '/etc/group');
  return files && root.live ? files + Math.floor(performance.now() / DIRECTORY_MS) : files;
}

/** The users, the groups, and who is in which. */
export class Accounts {
  readonly users: Table<User>;
  readonly groups: Table<Group>;
  readonly usersByUid = new NameIndex<number>();
  readonly groupsByGid = new NameIndex<number>();
  /** The groups whose lines list a user. */
  readonly supplemental = new NameIndex<string>();
  readonly #usersByGid = new NameIndex<number>();
  readonly #listed = new Map<string, string[]>();

  private constructor(users: Table<User>, groups: Table<Group>) {
    this.users = users;
    this.groups = groups;
  }

  static async read(host: Host): Promise<Accounts> {
    const tables = await Promise.all([database(host, 'passwd', parseUser), database(host, 'group', parseGroup)]);
    const all = new Accounts(...tables);
    await all.users.index(host, ({ name, uid, gid }) => {
      all.usersByUid.add(uid, name);
      all.#usersByGid.add(gid, name);
    });
    await all.groups.index(host, (group) => {
      all.groupsByGid.add(group.gid, group.name);
      return group.list ? all.#readList(host, group) : undefined;
    });
    return all;
  }

  async #readList(host: Host, group: Group): Promise<void> {
    const names = await host.map(namesIn(group), (user) =>
      this.supplemental.add(user, group.name) ? user : undefined,
    );
    this.#listed.set(group.name, names);
  }

  /** The names on a group's line, each once. They need not be users. */
  listedIn(name: string): readonly string[] {
    return this.#listed.get(name) ?? [];
  }

  /** A user's primary group, under each name that it has, and the supplemental ones. */
  groupsOf(name: string): string[] {
    const user = this.users.get(name);
    return user ? [...new Set([...this.groupsByGid.get(user.gid), ...this.supplemental.get(name)])] : [];
  }

  /** The users of a group that exist, first those whose primary group it is. A name may repeat. */
  *membersOf(name: string): Generator<string> {
    const group = this.groups.get(name);
    if (!group) return;
    yield* this.#usersByGid.get(group.gid);
    for (const user of this.listedIn(name)) if (this.users.has(user)) yield user;
  }
}

export const accounts = defineProbe({ linux: Accounts.read, stamp: accountsStamp, idleMs: IDLE_MS });
