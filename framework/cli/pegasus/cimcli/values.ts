import { messageOf } from '../../../model/errors.js';
import { findNamed, isIdentifier } from '../../../model/names.js';
import type { Feature, Property } from '../../../model/objects.js';
import { CimInstance, type CimScalar, type CimValue, Shape } from '../../../model/objects.js';
import { CimPath } from '../../../model/path.js';
import { nearestName } from '../../../model/suggest.js';
import { isIntegerType } from '../../../model/types.js';
import { convertValue, describeValue } from '../../../model/values.js';
import { inputError } from './exit.js';

const MAX_EMBEDDING = 16;

/** What `name=value` words are held against: a class's properties or a method's parameters. */
export interface Fields {
  /** Such as `CIM_Fan has no property`. */
  readonly lacks: string;
  readonly list: readonly Property[];
}

export type PropertiesOf = (className: string) => Promise<Fields & { readonly className: string }>;
export type Values = Map<Property, CimValue>;

export function findField({ lacks, list }: Fields, name: string): Property {
  const found = findNamed(list, name);
  if (found) return found;
  const names = list.map((field) => field.name);
  const near = nearestName(name, names);
  throw inputError(`${lacks} ${describeValue(name)}${near ? `; did you mean ${near}?` : ''}`);
}

export function instanceOf(className: string, values: Values): CimInstance {
  const columns = Array.from(values.keys(), (property) => ({ ...property, qualifiers: [] }));
  return new CimInstance(new Shape(className, columns), Array.from(values.values()));
}

/** Reads a path. `@` may stand for the quotes around a key, which a shell would take away. */
export function readPath(text: string): CimPath {
  try {
    return CimPath.parse(text.includes('"') ? text : text.replace(/=@([^@]*)@(?=,|$)/g, '="$1"'));
  } catch (error) {
    throw inputError(messageOf(error));
  }
}

/** Splits text at the separators that are not quoted, in braces or after a backslash. */
export function split(text: string, separator: RegExp): string[] {
  const parts: string[] = [];
  let [start, depth, quoted] = [0, 0, false];
  for (let at = 0; at < text.length; at++) {
    const char = text[at] as string;
    if (char === '\\') at++;
    else if (char === '"') quoted = !quoted;
    else if (quoted) continue;
    else if (char === '{') depth++;
    else if (char === '}') depth--;
    else if (depth === 0 && separator.test(char)) {
      parts.push(text.slice(start, at));
      start = at + 1;
    }
  }
  return [...parts, text.slice(start)];
}

export function withoutBraces(text: string): string {
  return text.startsWith('{') && text.endsWith('}') ? text.slice(1, -1) : text;
}

/** Reads `name=value` words as the types that the server's classes give them. */
export class ValueReader {
  readonly #propertiesOf: PropertiesOf;

  constructor(propertiesOf: PropertiesOf) {
    this.#propertiesOf = propertiesOf;
  }

  async read(words: readonly string[], fields: Fields, depth = 0): Promise<Values> {
    const values: Values = new Map();
    for (const word of words) {
      const [, name = '', sign, text = ''] = /^([^=]*?)(?:(!)|=(.*))?$/s.exec(word) ?? [];
      const field = findField(fields, name);
      const blank = text === '' && (field.type !== 'string' || field.isArray || field.embedded || name === word);
      const value = sign ? null : blank ? (field.value ?? null) : await this.#value(text, field, depth);
      const before = values.get(field);
      if (Array.isArray(before) && Array.isArray(value)) values.set(field, [...before, ...value]);
      else if (before === undefined) values.set(field, value);
      else throw inputError(`${field.name} is given twice`);
    }
    return values;
  }

  async #value(text: string, field: Feature, depth: number): Promise<CimValue> {
    if (!field.isArray) return this.#scalar(text, field, depth);
    // An embedded instance has braces of its own, and the path of a reference has commas of its own.
    const list = field.embedded && !text.startsWith('{{') && text !== '{}' ? text : withoutBraces(text);
    const single = list === text && field.type === 'reference';
    const elements: (CimScalar | null)[] = [];
    for (const part of list === '' ? [] : single ? [list] : split(list, /,/)) {
      const element = part.trim();
      const bare = element.startsWith('"') || field.embedded ? element : element.replaceAll('\\,', ',');
      elements.push(element === 'NULL' ? null : await this.#scalar(bare, field, depth));
    }
    return elements;
  }

  async #scalar(given: string, field: Feature, depth: number): Promise<CimScalar> {
    if (field.embedded) return this.#embedded(given, field, depth + 1);
    const quoted = /^"(?:[^"\\]|\\.)*"$/s.test(given);
    const text = quoted ? given.slice(1, -1).replace(/\\(["\\])/g, '$1') : given;
    try {
      if (field.type === 'reference') return readPath(withoutBraces(text));
      return convertValue(isIntegerType(field.type) ? mofInteger(text) : text, { type: field.type }) as CimScalar;
    } catch (error) {
      throw inputError(`${field.name}: ${messageOf(error)}`);
    }
  }

  async #embedded(text: string, field: Feature, depth: number): Promise<CimInstance> {
    if (depth > MAX_EMBEDDING) throw inputError(`instances may be embedded at most ${MAX_EMBEDDING} levels deep`);
    const words = split(withoutBraces(text), /\s/).filter((word) => word !== '');
    const named = isIdentifier(words[0] ?? '') ? words.shift() : field.embeddedClass;
    if (!named || !text.startsWith('{') || !text.endsWith('}')) {
      throw inputError(`${field.name} holds an instance; write '${field.name}={Class name=value ...}'`);
    }
    const properties = await this.#propertiesOf(named);
    return instanceOf(properties.className, await this.read(words, properties, depth));
  }
}

/** MOF's binary and octal forms as numbers. Any other text is left to `convertValue`. */
function mofInteger(text: string): string | bigint {
  const [, sign, binary, octal] = /^([+-]?)(?:([01]{1,64})b|0([0-7]{1,22}))$/i.exec(text) ?? [];
  if (sign === undefined) return text;
  return BigInt(binary ? `0b${binary}` : `0o${octal}`) * (sign === '-' ? -1n : 1n);
}
