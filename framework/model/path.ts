import { brand } from './brand.js';
import { CimDateTime } from './datetime.js';
import { CimError } from './errors.js';
import { cleanNamespace, fold, isIdentifier, member } from './names.js';
import { typographicDoubt } from './text.js';
import type { CimType } from './types.js';

export type KeyValue = string | number | bigint | boolean | CimDateTime | CimPath;
export type Keys = Readonly<Record<string, KeyValue>>;
export type InputKeys = Readonly<Record<string, KeyValue | Date>>;

export interface PathLocation {
  readonly namespace?: string;
  readonly host?: string;
}

export interface PathOptions extends PathLocation {
  /** The declared types of the keys, where they are known. */
  readonly keyTypes?: Readonly<Record<string, CimType>>;
}

/** The address of an instance or, without keys, of a class. */
export class CimPath {
  readonly className: string;
  /** Undefined for a class; empty for the one instance of a class without keys. */
  readonly keys: Keys | undefined;
  readonly namespace: string | undefined;
  readonly host: string | undefined;
  readonly keyTypes: Readonly<Record<string, CimType>> | undefined;

  constructor(className: string, keys?: InputKeys, options: PathOptions = {}) {
    this.className = className;
    this.keys = keys && checkKeys(className, keys);
    this.namespace = options.namespace;
    this.host = options.host;
    this.keyTypes = options.keyTypes;
  }

  /**
   * Reads `[//host/][namespace:]Class[.key=value,...]`. A reference key stays a string until the path meets its
   * class, because the text does not tell the two apart.
   */
  static parse(text: string): CimPath {
    return parsePath(text.trim());
  }

  static from(path: CimPath | string): CimPath {
    return typeof path === 'string' ? CimPath.parse(path) : path;
  }

  key(name: string): KeyValue | undefined {
    return this.keys && member(this.keys, name);
  }

  /** The same object at another location. What `location` leaves out is dropped. */
  at(location: PathLocation): CimPath {
    if (location.namespace === this.namespace && location.host === this.host) return this;
    const { namespace, host } = location;
    return new CimPath(this.className, this.keys, { namespace, host, keyTypes: this.keyTypes });
  }

  /** Text that two paths share exactly when they name one object. The host is left out. */
  identity(defaultNamespace = ''): string {
    const namespace = this.namespace ?? defaultNamespace;
    return `${fold(namespace)}:${fold(this.className)}${this.keys ? `.${keysIdentity(this.keys, namespace)}` : ''}`;
  }

  equals(other: CimPath): boolean {
    const namespace = this.namespace ?? other.namespace;
    return this.identity(namespace) === other.identity(namespace);
  }

  /** The form that `parse` reads, with the keys in name order. */
  toString(): string {
    const host = this.host === undefined ? '' : `//${this.host}/`;
    const start = `${host}${this.namespace === undefined ? '' : `${this.namespace}:`}${this.className}`;
    if (!this.keys) return start;
    const pairs = sortedKeys(this.keys).map(([name, value]) => `${name}=${keyText(value)}`);
    return pairs.length > 0 ? `${start}.${pairs.join(',')}` : `${start}=@`;
  }

  toJSON(): string {
    return this.toString();
  }
}
brand(CimPath, 'CimPath');

/** The part of a path's identity that its keys give. References without a namespace count as in `namespace`. */
export function keysIdentity(keys: Keys, namespace: string): string {
  return sortedKeys(keys)
    .map(([name, value]) => `${fold(name)}=${keyIdentity(value, namespace)}`)
    .join(',');
}

export function keyIdentity(value: KeyValue, namespace: string): string {
  if (value instanceof CimPath) return `(${value.identity(namespace)})`;
  if (value instanceof CimDateTime) return `${value.isInterval ? 'i' : 't'}${value.microseconds}`;
  return typeof value === 'string' ? JSON.stringify(value) : String(value);
}

function sortedKeys(keys: Keys): [string, KeyValue][] {
  return Object.entries(keys).sort(([a], [b]) => (fold(a) < fold(b) ? -1 : 1));
}

function checkKeys(className: string, keys: InputKeys): Keys {
  let checked = keys as Keys;
  for (const name of Object.keys(keys)) {
    const value: unknown = keys[name];
    if (value instanceof Date) checked = { ...checked, [name]: new CimDateTime(value) };
    else if (!isKeyValue(value)) {
      const what = value === null || value === undefined ? 'has no value' : 'is not a simple value or a reference';
      throw new CimError('INVALID_PARAMETER', `the key ${name} of a reference to ${className} ${what}`);
    }
  }
  return checked;
}

function isKeyValue(value: unknown): boolean {
  const type = typeof value;
  if (type === 'object') return value instanceof CimPath || value instanceof CimDateTime;
  return type === 'string' || type === 'number' || type === 'bigint' || type === 'boolean';
}

function keyText(value: KeyValue): string {
  if (typeof value === 'boolean') return value ? 'TRUE' : 'FALSE';
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  return `"${String(value).replace(/["\\]/g, '\\$&')}"`;
}

function parsePath(text: string): CimPath {
  const fail = (cause: string): never => {
    const pasted = typographicDoubt(text);
    const hint = pasted ? ` (${pasted})` : '';
    throw new CimError('INVALID_PARAMETER', `${text.slice(0, 200)} is not an object path: ${cause}${hint}`);
  };
  // Windows writes backslashes, and a dot for this host.
  const [authority = '', host] = /^(?:(?:[a-z][a-z-]*:)?\/\/|\\\\)([^/\\"]*)[/\\]/i.exec(text) ?? [];
  const [prefix = '', namespace] = /^([^:="']*):/.exec(text.slice(authority.length)) ?? [];
  const rest = text.slice(authority.length + prefix.length);
  const className = rest.slice(0, rest.search(/[.=]|$/));
  if (!isIdentifier(className)) fail(`"${className.slice(0, 80)}" is not a class name`);
  const location = {
    host: host && host !== '.' ? host : undefined,
    namespace: namespace?.replace('/', '') ? cleanNamespace(namespace) : undefined,
  };
  const tail = rest.slice(className.length);
  if (tail === '') return new CimPath(className, undefined, location);
  if (tail === '=@') return new CimPath(className, {}, location);
  if (tail[0] !== '.') fail('write the keys as Class.Key="value"');
  return new CimPath(className, parseKeys(tail.slice(1), fail), location);
}

function parseKeys(text: string, fail: (cause: string) => never): Keys {
  const keys = new Map<string, [string, KeyValue]>();
  for (let at = 0; at <= text.length; ) {
    const equals = text.indexOf('=', at);
    const name = text.slice(at, Math.max(equals, at)).trim();
    if (!isIdentifier(name)) fail('each key needs the form Name=value');
    if (keys.has(fold(name))) fail(`the key ${name} is given twice`);
    const start = afterBlanks(text, equals + 1);
    const quote = text[start];
    let end: number;
    let value: KeyValue;
    if (quote === '"' || quote === "'") {
      for (end = start + 1; end < text.length && text[end] !== quote; end++) if (text[end] === '\\') end++;
      if (end >= text.length) fail(`the value of ${name} has no closing quote`);
      value = text.slice(start + 1, end).replace(/\\(["'\\])/g, '$1');
      end = afterBlanks(text, end + 1);
      if (end < text.length && text[end] !== ',') fail(`a comma must follow the value of ${name}`);
    } else {
      end = text.indexOf(',', equals);
      if (end < 0) end = text.length;
      value = bareValue(text.slice(equals + 1, end).trim()) ?? fail(`put the value of ${name} in double quotes`);
    }
    keys.set(fold(name), [name, value]);
    at = end + 1;
  }
  return Object.fromEntries(keys.values());
}

function afterBlanks(text: string, from: number): number {
  let at = from;
  while (/\s/.test(text.charAt(at))) at++;
  return at;
}

/** A shell strips quotes, so a bare word is taken as a string. So is `007`, whose zeros a number would lose. */
function bareValue(text: string): KeyValue | undefined {
  if (/^(?:true|false)$/i.test(text)) return fold(text) === 'true';
  if (/^-?(?:0|[1-9]\d{0,19})$/.test(text)) return Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text);
  if (String(Number(text)) === text) return Number(text);
  return text === '' || /["“”„‘’]/.test(text) ? undefined : text;
}
