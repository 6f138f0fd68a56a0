import type { Config } from '../config/config.js';
import type { Caller } from '../model/caller.js';

export type AuditEvent = 'login' | 'login-failed' | 'refusal' | 'change' | 'host-change';
export type AuditDetails = Readonly<Record<string, string | number | boolean | readonly string[] | undefined>>;

const ALWAYS: ReadonlySet<AuditEvent> = new Set(['login-failed', 'refusal', 'host-change']);
const MAX_TEXT = 500;
const MAX_LIST = 100;
/** What JSON leaves as it is, although a terminal or a reader of lines acts on it. */
const UNSAFE = /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;

/** Who did what, as one JSON object a line. It is given the names of properties and parameters, never their values. */
export class Audit {
  readonly #config: Config;
  readonly #write: ((line: string) => void) | undefined;

  constructor(config: Config, write?: (line: string) => void) {
    this.#config = config;
    this.#write = write;
  }

  record(event: AuditEvent, who: Partial<Caller>, details: AuditDetails): void {
    if (!this.#write || !(ALWAYS.has(event) || this.#config.values.enableAuditLog)) return;
    const { name: user, role, uid, address } = who;
    const entry = { formatVersion: 1, time: new Date().toISOString(), event, user, role, uid, address, ...details };
    const line = JSON.stringify(entry, shorten);
    this.#write(`${line.replace(UNSAFE, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)}\n`);
  }
}

function shorten(_key: string, value: unknown): unknown {
  if (Array.isArray(value)) return value.slice(0, MAX_LIST);
  return typeof value === 'string' && value.length > MAX_TEXT ? `${value.slice(0, MAX_TEXT)}…` : value;
}
