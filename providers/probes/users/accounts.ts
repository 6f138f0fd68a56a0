import { cleanText } from 'cimbal/sdk';
import { defineProbe, type Host } from '../../host/host.js';
import { findProgram, runProgram } from '../../host/program.js';
import { append } from '../shared/group-by.js';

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
  /** The names on its line. Those who have it as their primary group need not be there. */
  listed: string[];
  local: boolean;
}

const MAX_ID = 0xffff_ffff;
const LOOKUP_TIMEOUT_MS = 15_000;

const isId = (text: string | undefined) => text !== undefined && /^\d{1,10}$/.test(text) && Number(text) <= MAX_ID;

/**
 * The records of a file like passwd(5), by name. As in the C library, the first of a name wins, and a damaged line,
 * a comment or a `+` or `-` line for NIS is passed over.
 */
export function parseTable<T>(
  text: string | undefined,
  record: (name: string, fields: string[]) => T | undefined,
  records = new Map<string, T>(),
): Map<string, T> {
  for (const line of text?.split('\n') ?? []) {
    const fields = line.trimStart().split(':');
    const name = fields[0];
    if (!name || /^[#+-]/.test(name) || records.has(name)) continue;
    const parsed = record(name, fields);
    if (parsed !== undefined) records.set(name, parsed);
  }
  return records;
}

/** A database's own file, and then whatever else the name service switch of a running host lists. */
async function database<T>(
  host: Host,
  name: string,
  record: (name: string, fields: string[], local: boolean) => T | undefined,
): Promise<ReadonlyMap<string, T>> {
  const records = parseTable(host.root.text(`/etc/${name}`), (key, fields) => record(key, fields, true));
  const getent = findProgram(host, ['getent']);
  const listed = getent && (await runProgram(getent, [name], LOOKUP_TIMEOUT_MS).output);
  return parseTable(listed && cleanText(listed), (key, fields) => record(key, fields, false), records);
}

export const users = defineProbe({
  linux: (host) =>
    database<User>(host, 'passwd', (name, [, , uid, gid, gecos = '', home = '', shell = ''], local) =>
      isId(uid) && isId(gid) ? { name, uid: Number(uid), gid: Number(gid), gecos, home, shell, local } : undefined,
    ),
});

export const groups = defineProbe({
  linux: (host) =>
    database<Group>(host, 'group', (name, [, , gid, members = ''], local) => {
      const listed = [...new Set(members.split(',').map((member) => member.trim()))].filter(Boolean);
      return isId(gid) ? { name, gid: Number(gid), listed, local } : undefined;
    }),
});

interface Membership {
  /** The name of each group id. */
  groupNames: ReadonlyMap<number, string>;
  /** The groups whose lines list a user. */
  supplemental: ReadonlyMap<string, readonly string[]>;
  /** The users of a group that exist, with those whose primary group it is. */
  members: ReadonlyMap<string, readonly string[]>;
}

export const membership = defineProbe<Membership>({
  async linux(host) {
    const [allUsers, allGroups] = await Promise.all([users(host), groups(host)]);
    const byPrimary = new Map<number, string[]>();
    for (const { gid, name } of allUsers.values()) append(byPrimary, gid, name);
    const groupNames = new Map<number, string>();
    const supplemental = new Map<string, string[]>();
    const members = new Map<string, string[]>();
    for (const { name, gid, listed } of allGroups.values()) {
      if (!groupNames.has(gid)) groupNames.set(gid, name);
      for (const user of listed) append(supplemental, user, name);
      const others = listed.filter((user) => (allUsers.get(user)?.gid ?? gid) !== gid);
      members.set(name, (byPrimary.get(gid) ?? []).concat(others));
    }
    return { groupNames, supplemental, members };
  },
});
