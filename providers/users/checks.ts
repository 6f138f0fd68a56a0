import { CimError, type CimValue, type Context } from 'cimbal/sdk';
import { differing, quoted } from '../common/changes.js';
import { scopeKeys } from '../common/scope.js';
import type { Table } from '../probes/users/table.js';

export const invalid = (message: string) => new CimError('INVALID_PARAMETER', message);

/** Names that no tool or file can take for an option, a number, a separator or a path. */
const NAME = /^(?!\d+$)\w[\w.-]{0,30}[\w.$-]?$/;
const MAX_FIELD = 255;

export function checkName(name: unknown): string {
  if (typeof name === 'string' && NAME.test(name)) return name;
  throw invalid(
    `${quoted(name ?? '')} is not a valid name: use up to 32 letters, digits, "_", "." and "-", not digits alone, and no "." or "-" in front`,
  );
}

/** A part of the comment field. */
export function checkComment(property: string, text: string | null): string {
  if (text === null || (text.length <= MAX_FIELD && !/[:,\p{Cc}]/u.test(text))) return text ?? '';
  throw invalid(`${property} must have at most ${MAX_FIELD} characters, and no colon, comma or control character`);
}

export function checkPath(property: string, path: string | null): string {
  if (path?.startsWith('/') && path.length <= MAX_FIELD && !/[:\p{Cc}]|\/\.\.(?:\/|$)/u.test(path)) return path;
  throw invalid(`${property} must be an absolute path with no colon, control character or ".."`);
}

export function checkNumber(property: string, value: number | bigint | null, least: number, most: number): string {
  if (value !== null && value >= least && value <= most) return String(value);
  throw invalid(`${property} must be a number from ${least} to ${most}`);
}

export const checkId = (property: string, id: number | bigint | null) => checkNumber(property, id, 0, 0xffff_fffe);

/** Takes plain text, or DMTF's octet string: `0x`, four bytes of length, and the bytes. Messages never repeat it. */
export function checkPassword(values: readonly (string | null)[] | null): string {
  const given = (values?.length === 1 && values[0]) || '';
  const bytes = /^0x(?:[\da-f]{2}){4,516}$/i.test(given) ? Buffer.from(given.slice(2), 'hex') : undefined;
  const password = bytes && bytes.readUInt32BE() === bytes.length ? bytes.toString('utf8', 4) : given;
  if (password && Buffer.byteLength(password) < 512 && !/[\p{Cc}\ufffd]/u.test(password)) return password;
  throw invalid('UserPassword must be one password of 1 to 511 bytes of UTF-8, with no control character');
}

/** Fails unless a name is in the host's own file. The tools cannot change a directory service. */
export function requireLocal<T extends { local: boolean }>(kind: string, name: string, all: Table<T>): T {
  const entry = all.get(name);
  if (!entry) throw new CimError('NOT_FOUND', `there is no ${kind} ${quoted(name)}`);
  if (!entry.local) throw new CimError('NOT_SUPPORTED', `the ${kind} ${quoted(name)} is kept in a directory service`);
  return entry;
}

/** What a new instance asks for, without NULLs, the class's defaults, and keys and labels that go without saying. */
export async function requested<T extends object>(ctx: Context, name: string, values: T, writable: readonly string[]) {
  const { properties } = await ctx.cim.getClass(ctx.className, { localOnly: false });
  const implied: Record<string, CimValue | undefined> = {
    ...Object.fromEntries(properties.map((property) => [property.name, property.value])),
    ...Object.fromEntries(['Name', 'UserID', 'ElementName', 'CommonName'].map((label) => [label, name])),
    ...(await scopeKeys(ctx)),
    OrganizationName: [],
  };
  const given = Object.fromEntries(Object.entries(values).filter(([, value]) => value !== null)) as T;
  for (const [key, value] of Object.entries(await scopeKeys(ctx))) {
    const other = (given as Record<string, unknown>)[key] ?? value;
    if (other !== value) throw invalid(`${key} must be ${quoted(value)}, not ${quoted(other)}`);
  }
  return differing(ctx, given, (property) => implied[property], writable);
}
