import { defineProbe } from '../../host/host.js';
import { IDLE_MS } from './accounts.js';
import { type ParseLine, Table } from './table.js';

/** `none` matches no password, `empty` asks for none, and `locked` is a password that is switched off. */
export type PasswordStatus = 'set' | 'locked' | 'none' | 'empty';

/** A line of shadow(5) without its hash. Dates are days since 1970. */
export interface Ageing {
  password: PasswordStatus;
  /** 0 forces a change at the next login. */
  changed?: number;
  minDays?: number;
  maxDays?: number;
  /** How long an expired password can still be changed at login. */
  graceDays?: number;
  accountExpires?: number;
}

const DAY_MS = 86_400_000;
/** The last day that a CIM datetime can hold. */
const LAST_DAY = Date.UTC(9999, 11, 31) / DAY_MS;
/** The shadow tools read a maximum age from here up as "never". */
export const NEVER_DAYS = 10_000;

export const dayOf = (time: number) => Math.floor(time / DAY_MS);
export const dateOf = (day: number | undefined) =>
  day === undefined || day > LAST_DAY ? undefined : new Date(day * DAY_MS);

const days = (text = '') => (/^\d{1,9}$/.test(text) ? Number(text) : undefined);

function passwordStatus(field: string): PasswordStatus {
  if (field === '') return 'empty';
  if (!/^!*(?:\$|[\w./]{13})/.test(field)) return 'none';
  return field.startsWith('!') ? 'locked' : 'set';
}

/** The table outlasts the request, so it gets the status in the place of the hash. */
function withoutHash(line: string): string | undefined {
  const [name, password, ...rest] = line.split(':');
  return password === undefined ? undefined : [name, passwordStatus(password), ...rest].join(':');
}

const parseAgeing: ParseLine<Ageing> = (_name, [, status, changed, min, max, , grace, expires]) => ({
  password: status as PasswordStatus,
  changed: days(changed),
  minDays: days(min),
  maxDays: days(max),
  graceDays: days(grace),
  accountExpires: days(expires),
});

/** Only root can read this. */
export const ageing = defineProbe<Table<Ageing>>({
  async linux(host) {
    const lines = await host.map(host.root.lines('/etc/shadow'), withoutHash);
    return new Table(parseAgeing, lines.join('\n')).index(host);
  },
  stamp: ({ root }) => root.stamp('/etc/shadow'),
  idleMs: IDLE_MS,
});

/** The day after which the password must be changed. */
export function passwordExpires({ changed, maxDays = NEVER_DAYS }: Ageing): number | undefined {
  return changed && maxDays < NEVER_DAYS ? changed + maxDays : undefined;
}

export function hasExpired({ accountExpires }: Ageing, today: number): boolean {
  return accountExpires !== undefined && accountExpires <= today;
}

/** Locked, past its last day, or left with an expired password for too long. */
export function isDisabled(entry: Ageing, today: number): boolean {
  const lastChance = (passwordExpires(entry) ?? Number.NaN) + (entry.graceDays ?? Number.NaN);
  return entry.password === 'locked' || hasExpired(entry, today) || today > lastChance;
}
