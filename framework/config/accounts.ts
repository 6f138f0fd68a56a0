import { userInfo } from 'node:os';
import { askSystem } from './system-program.js';

/** A user of the running machine. */
export interface Account {
  readonly name: string;
  readonly uid: number;
  readonly gid: number;
  readonly groups: readonly string[];
}

const REMEMBER_MS = 30_000;
const remembered = new Map<string | number, { until: number; account: Promise<Account | undefined> }>();

/** The user that this process runs as. */
export const OWN_UID = process.getuid?.() ?? -1;

/** Finds a user by name or number. It asks `id`, which knows every source that the host's name service has. */
export function findAccount(user: string | number): Promise<Account | undefined> {
  const known = remembered.get(user);
  if (known && known.until > Date.now()) return known.account;
  if (remembered.size > 1000) remembered.clear();
  const account = lookUp(String(user));
  remembered.set(user, { until: Date.now() + REMEMBER_MS, account });
  return account;
}

function ownAccount(): Account {
  const { username, uid, gid } = userInfo();
  // Groups count only for grants, and the server's owner needs none.
  return { name: username, uid, gid, groups: [] };
}

async function lookUp(user: string): Promise<Account | undefined> {
  try {
    if (user === String(OWN_UID)) return ownAccount();
    const stdout = await askSystem('id', ['--', user]);
    const [, uid, name, gid] = /^uid=(\d+)\((.*?)\) gid=(\d+)/.exec(stdout) ?? [];
    const groups = Array.from(stdout.matchAll(/(?:groups=|,)\d+\((.*?)\)(?=,\d|\s)/g), (match) => match[1] as string);
    return name === undefined ? undefined : { name, uid: Number(uid), gid: Number(gid), groups };
  } catch {
    return undefined;
  }
}
