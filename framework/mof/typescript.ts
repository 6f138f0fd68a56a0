import { isInput, isOutput, qualifierValue } from '../model/class.js';
import { NameMap } from '../model/names.js';
import type { CimClass, Method, Property, Qualified } from '../model/objects.js';
import { requireClass, requireSchema, type Schemas } from '../model/schema.js';
import type { TypeSpec } from '../model/types.js';
import type { ClassName } from './options.js';

/** `out` is what a provider gives, and `in` what it is given. */
type Direction = 'in' | 'out';

const PARTS = ['Row', 'Keys', 'Values', 'Methods'] as const;
type Part = (typeof PARTS)[number];

const IMPORTS = ['CimClass', 'CimDateTime', 'CimInstance', 'CimPath'];
const RESERVED = `Classes Date Omit Record Uint8Array any bigint boolean never number object string symbol undefined
  unknown as await break case catch class const continue debugger default delete do else enum export extends false
  finally for function if implements import in infer instanceof interface keyof let new null package private protected
  public readonly return static super switch this throw true try typeof unique var void while with yield`.split(/\s+/);

const memberName = (name: string): string => (/^\w+$/.test(name) ? name : JSON.stringify(name));
const orNull = (type: string): string => `${type} | null`;

function comment(element: Qualified, indent: string): string {
  const text = qualifierValue(element, 'Description');
  if (typeof text !== 'string' || text.trim() === '') return '';
  return `${indent}/** ${text.trim().replace(/\s+/g, ' ').replaceAll('*/', '*\\/')} */\n`;
}

/** A member of a type: its name, and the text that follows the name. */
type Member = readonly [name: string, type: string, doc?: string];

function body(members: readonly Member[]): string {
  const lines = members.map(([name, type, doc = '']) => `${doc}  ${memberName(name)}${type};\n`);
  return lines.length > 0 ? `{\n${lines.join('')}}` : '{}';
}

const inline = (members: readonly Member[]): string =>
  `{ ${members.map(([name, type]) => memberName(name) + type).join('; ')} }`;

interface Written {
  readonly name: string;
  /** The type of each part. A class that adds nothing to a part shares its parent's. */
  readonly types: Readonly<Partial<Record<Part, string>>>;
  /** The text of every member of each part, inherited or not. */
  readonly members: Readonly<Record<Part, ReadonlyMap<string, string>>>;
}

class Generator {
  readonly #taken = new Set([...RESERVED, ...IMPORTS]);
  readonly #imports = new Set<string>();
  readonly #names = new NameMap<string>();
  readonly #written = new NameMap<Written>();
  readonly #blocks: string[] = [];

  /** `classes` has each class after its parent. */
  run(classes: readonly CimClass[], listed: readonly string[]): string {
    // Classes get their names before any part can take one.
    for (const { name } of classes) this.#names.set(name, this.#freeName(name));
    for (const cimClass of classes) this.#write(cimClass);
    const imports = IMPORTS.filter((name) => this.#imports.has(name));
    const all = body(listed.map((name) => [name, `: ${this.#names.get(name)}`]));
    return [
      '// Generated from MOF by `cimbal types`. Change the MOF, not this file.',
      ...(imports.length > 0 ? [`import type { ${imports.join(', ')} } from 'cimbal/sdk';`] : []),
      ...this.#blocks,
      `export interface Classes ${all}\n`,
    ].join('\n\n');
  }

  #write(cimClass: CimClass): void {
    const name = this.#names.get(cimClass.name) as string;
    const parent = this.#written.get(cimClass.superclass ?? '');
    const { properties, methods } = cimClass;
    const parts: Record<Part, Member[]> = {
      Row: properties.map((one) => this.#rowMember(one)),
      Keys: properties.filter(({ key }) => key).map((one) => [one.name, `: ${this.#type(one, 'in')}`]),
      Values: properties.map((one) => [one.name, `?: ${orNull(this.#type(one, 'in'))}`]),
      Methods: methods.map((one) => [one.name, `: ${this.#signature(one)}`, comment(one, '  ')]),
    };
    const byPart = <T>(make: (part: Part) => T) =>
      Object.fromEntries(PARTS.map((part) => [part, make(part)])) as Record<Part, T>;
    const types = byPart((part) => this.#writePart(name, part, parts[part], parent));
    const members = byPart((part) => new Map(parts[part].map(([member, type]) => [member, type])));
    this.#written.set(cimClass.name, { name, types, members });
    const fields = PARTS.map((part): Member => [part.toLowerCase(), `: ${types[part] ?? 'Record<string, never>'}`]);
    this.#blocks.push(`${comment(cimClass, '')}export interface ${name} ${body(fields)}`);
  }

  /** Writes what a class adds to or changes in its parent's part, and returns the part's type, if it has members. */
  #writePart(owner: string, part: Part, members: readonly Member[], parent: Written | undefined): string | undefined {
    const inherited = parent?.members[part] ?? new Map<string, string>();
    const own = members.filter(([name, type]) => inherited.get(name) !== type);
    let base = parent?.types[part];
    // Every class names its row, because mappings that classes share are written against it.
    if (own.length === 0 && (part !== 'Row' || !base)) return base;
    const name = this.#freeName(owner + part);
    const kept = new Map(members.map(([member, type]) => [member, type]));
    const replaced = [...inherited].filter(([member, type]) => kept.get(member) !== type);
    if (replaced.length > 0) base = `Omit<${base}, ${replaced.map(([member]) => `'${member}'`).join(' | ')}>`;
    // An interface would not fit the `Record` that the SDK wants for methods.
    if (own.length === 0) this.#blocks.push(`export type ${name} = ${base};`);
    else if (part === 'Methods') this.#blocks.push(`export type ${name} = ${base ? `${base} & ` : ''}${body(own)};`);
    else this.#blocks.push(`export interface ${name} ${base ? `extends ${base} ` : ''}${body(own)}`);
    return name;
  }

  #rowMember(property: Property): Member {
    const type = this.#type(property, 'out');
    return [property.name, property.key ? `: ${type}` : `?: ${orNull(type)}`, comment(property, '  ')];
  }

  #signature(method: Method): string {
    const inputs = method.parameters.filter(isInput);
    const args = inline(inputs.map((one) => [one.name, `?: ${orNull(this.#type(one, 'in'))}`]));
    const outputs = [{ ...method, name: 'returnValue' }, ...method.parameters.filter(isOutput)];
    const result = inline(outputs.map((one) => [one.name, `?: ${orNull(this.#type(one, 'out'))}`]));
    const bare = orNull(this.#type(method, 'out'));
    return `{\n    args: ${inputs.length > 0 ? args : 'Record<string, never>'};\n    result: ${bare} | ${result};\n  }`;
  }

  #type(spec: TypeSpec, direction: Direction): string {
    const scalars = scalarTypes(spec, direction);
    for (const scalar of scalars) this.#imports.add(scalar);
    const scalar = scalars.join(' | ');
    if (!spec.isArray) return scalar;
    if (direction === 'in') return `(${orNull(scalar)})[]`;
    return `readonly (${orNull(scalar)})[]${spec.type === 'uint8' ? ' | Uint8Array' : ''}`;
  }

  #freeName(wanted: string): string {
    let name = wanted.replace(/^\P{ID_Start}|\P{ID_Continue}/gu, '_');
    for (let count = 2, stem = name; this.#taken.has(name); count++) name = `${stem}_${count}`;
    this.#taken.add(name);
    return name;
  }
}

function scalarTypes({ type, embedded }: TypeSpec, direction: Direction): string[] {
  switch (type) {
    case 'string':
    case 'char16':
      if (!embedded) return ['string'];
      return embedded === 'instance' ? ['CimInstance'] : ['CimInstance', 'CimClass'];
    case 'boolean':
      return ['boolean'];
    case 'reference':
      return ['CimPath'];
    case 'datetime':
      return direction === 'in' ? ['CimDateTime'] : ['Date', 'CimDateTime'];
    case 'uint64':
    case 'sint64':
      return direction === 'in' ? ['bigint'] : ['bigint', 'number'];
    default:
      return ['number'];
  }
}

/**
 * A TypeScript module with the SDK's `ClassTypes` for each of `classes` and their ancestors, and with `Classes`,
 * which lists `classes`. Of two classes of one name in different namespaces, the first counts.
 */
export function classesToTypeScript(schemas: Schemas, classes: readonly ClassName[]): string {
  const ordered = new NameMap<CimClass>();
  const listed = new NameMap<true>();
  for (const { namespace, name } of classes) {
    const schema = requireSchema(schemas, namespace);
    const lineage: CimClass[] = [];
    for (let next: string | undefined = name; next && !ordered.has(next); next = lineage[0]?.superclass) {
      lineage.unshift(requireClass(schema, next));
    }
    for (const cimClass of lineage) ordered.set(cimClass.name, cimClass);
    listed.set(name, true);
  }
  return new Generator().run(ordered.values(), listed.keys());
}
