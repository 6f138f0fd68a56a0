import { CimError } from './errors.js';

export const DEFAULT_NAMESPACE = 'root/cimv2';
export const INTEROP_NAMESPACE = 'root/PG_InterOp';
export const INTERNAL_NAMESPACE = 'root/PG_Internal';

/** The longest class, property, qualifier or namespace name. */
export const MAX_NAME_LENGTH = 256;

const IDENTIFIER = /^[A-Za-z_\u0080-\uffef][\w\u0080-\uffef]*$/;
const NAMESPACE = /^[\w\u0080-\uffef][\w.\u0080-\uffef-]*(?:\/[\w\u0080-\uffef][\w.\u0080-\uffef-]*)*$/;

/** The form in which CIM names compare: they keep their case but ignore it. */
export function fold(name: string): string {
  return name.toLowerCase();
}

export function sameName(a: string | undefined, b: string | undefined): boolean {
  return a === b || (a !== undefined && b !== undefined && fold(a) === fold(b));
}

export function isIdentifier(name: string): boolean {
  return name.length <= MAX_NAME_LENGTH && IDENTIFIER.test(name) && name.isWellFormed();
}

export function findNamed<T extends { readonly name: string }>(items: readonly T[], name: string): T | undefined {
  const wanted = fold(name);
  return items.find((item) => item.name.length === name.length && fold(item.name) === wanted);
}

/** Reads a member of a plain object by a CIM name. */
export function member<T>(record: Readonly<Record<string, T>>, name: string): T | undefined {
  if (Object.hasOwn(record, name)) return record[name];
  const key = Object.keys(record).find((candidate) => sameName(candidate, name));
  return key === undefined ? undefined : record[key];
}

/** Adds a member to a plain object. `__proto__` is a CIM name like any other. */
export function setMember<T>(record: Record<string, T>, name: string, value: T): void {
  if (name !== '__proto__') record[name] = value;
  else Object.defineProperty(record, name, { value, enumerable: true, writable: true, configurable: true });
}

/** A namespace name with forward slashes and none at its ends. */
export function cleanNamespace(name: string): string {
  const clean = name.length > MAX_NAME_LENGTH ? '' : name.replaceAll('\\', '/').replace(/^\/+|\/+$/g, '');
  if (!NAMESPACE.test(clean)) {
    throw new CimError('INVALID_NAMESPACE', `${JSON.stringify(name.slice(0, 80))} is not a namespace name`);
  }
  return clean;
}

/** A map whose keys are CIM names. */
export class NameMap<T> implements Iterable<[string, T]> {
  readonly #entries = new Map<string, [string, T]>();

  constructor(entries: Iterable<readonly [string, T]> = []) {
    for (const [name, value] of entries) this.set(name, value);
  }

  get size(): number {
    return this.#entries.size;
  }

  get(name: string): T | undefined {
    return this.#entries.get(fold(name))?.[1];
  }

  has(name: string): boolean {
    return this.#entries.has(fold(name));
  }

  set(name: string, value: T): this {
    this.#entries.set(fold(name), [name, value]);
    return this;
  }

  delete(name: string): boolean {
    return this.#entries.delete(fold(name));
  }

  keys(): string[] {
    return Array.from(this, ([name]) => name);
  }

  values(): T[] {
    return Array.from(this, ([, value]) => value);
  }

  [Symbol.iterator](): Iterator<[string, T]> {
    return this.#entries.values();
  }
}
