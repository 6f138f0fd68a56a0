import { type Json, toJson } from '../../model/json.js';
import { fold } from '../../model/names.js';
import type { Property } from '../../model/objects.js';
import { isIntegerType } from '../../model/types.js';
import type { Inventory } from '../collect.js';
import type { Column } from '../column.js';
import { factsOf } from '../facts.js';
import { type Declarations, unitsOf, valueText, valueWords } from '../words.js';
import { inChunks } from './chunks.js';

/** A column of a MIF group. */
interface Attribute {
  readonly name: string;
  /** The type statement's value. */
  readonly type: string;
  readonly description?: string;
  valueAt(row: number): string;
}

interface Group {
  readonly name: string;
  readonly owner: string;
  readonly attributes: readonly Attribute[];
  /** How many rows it has. */
  readonly length: number;
}

const ESCAPES: Readonly<Record<string, string>> = { '"': '\\"', '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const BOOLEAN = new Map([
  ['0', 'False'],
  ['1', 'True'],
]);

function* block(name: string, ...parts: Iterable<string>[]): Generator<string> {
  yield `Start ${name}`;
  for (const lines of parts) for (const line of lines) yield `  ${line}`;
  yield `End ${name}`;
}

function quoted(text: string): string {
  // Octal escapes have three digits at most, so the next character cannot join one.
  const escaped = (char: string) => ESCAPES[char] ?? `\\${char.charCodeAt(0).toString(8).padStart(3, '0')}`;
  return `"${text.replace(/["\\\p{Cc}]/gu, escaped)}"`;
}

const stringType = (length: number) => `String(${Math.ceil(Math.max(length, 1) / 16) * 16})`;

function textAttribute(name: string, text: string | undefined): Attribute {
  return { name, type: stringType(text?.length ?? 0), valueAt: () => (text === undefined ? 'unknown' : quoted(text)) };
}

/** The enumerations of a component. Attributes with the same words share one. */
class Enumerations {
  readonly lines: string[] = [];
  readonly #names = new Map<string, string>();

  name(wanted: string, words: ReadonlyMap<string, string>): string {
    const members = Array.from(words, ([code, word]) => `${code} = ${quoted(word)}`);
    const known = this.#names.get(members.join());
    if (known) return known;
    this.#names.set(members.join(), quoted(wanted));
    for (const line of block('Enum', [`Name = ${quoted(wanted)}`, 'Type = Integer', ...members])) this.lines.push(line);
    return quoted(wanted);
  }
}

interface Source {
  readonly className: string;
  readonly column: Column;
  readonly declared: Property | undefined;
  /** The word for NULL. */
  readonly missing: 'unknown' | 'unsupported';
}

function attributeOf({ className, column, declared, missing }: Source, enumerations: Enumerations): Attribute {
  const { name, type, isArray } = column.property;
  const cells = column.values.map(toJson);
  const units = unitsOf(declared);
  const typed = (mifType: string, literal: (cell: Json) => string): Attribute => ({
    name,
    type: mifType,
    description: units && `Units: ${units}`,
    valueAt: column.reader((value) => (value === null ? missing : literal(toJson(value)))),
  });
  const enumerated = (enumName: string, words: ReadonlyMap<string, string>) =>
    typed(enumerations.name(enumName, words), (cell) => quoted(words.get(String(Number(cell))) ?? String(cell)));
  if (!isArray && type === 'boolean') return enumerated('Boolean', BOOLEAN);
  if (!isArray && type === 'datetime') return typed('Date', (cell) => quoted(String(cell)));
  if (isArray || !isIntegerType(type)) {
    const text = (cell: Json) => valueText(cell, isArray ? declared : undefined);
    const length = cells.reduce((most: number, cell) => Math.max(most, text(cell).length), 0);
    return { ...typed(stringType(length), (cell) => quoted(text(cell))), description: undefined };
  }
  const known = [...valueWords(declared)].filter(([code]) => /^-?\d{1,9}$/.test(code));
  if (known.length === 0 || cells.some((cell) => Math.abs(Number(cell)) >= 2 ** 31)) {
    // MIF's Integer has 32 bits and a sign.
    return typed(/64$|^uint32$/.test(type) ? 'Integer64' : 'Integer', String);
  }
  // A word must stand for one code, and a vendor's code needs a word too.
  const words = new Map<string, string>();
  const taken = new Set<string>();
  for (const [code, word] of known) {
    words.set(code, taken.has(word) ? `${word} (${code})` : word);
    taken.add(word);
  }
  for (const cell of cells) if (cell !== null && !words.has(String(cell))) words.set(String(cell), `Code ${cell}`);
  return enumerated(`${className}.${name}`, words);
}

function attributeLines(attributes: readonly Attribute[], withValues: boolean): string[] {
  return attributes.flatMap(({ name, type, description, valueAt }, index) => [
    ...block('Attribute', [
      `Name = ${quoted(name)}`,
      `ID = ${index + 1}`,
      ...(description ? [`Description = ${quoted(description)}`] : []),
      'Access = Read-Only',
      'Storage = Specific',
      `Type = ${type}`,
      ...(withValues ? [`Value = ${valueAt(0)}`] : []),
    ]),
  ]);
}

/** A plain group for one row, and a template and a table for several. The table's key is the row's number. */
function* groupLines(id: number, { name, owner, attributes, length }: Group): Generator<string> {
  const head = [`Name = ${quoted(name)}`, `Class = ${quoted(`${owner}|${name}|001`)}`];
  if (length < 2 || attributes.length === 0) {
    return yield* block('Group', head, [`ID = ${id}`], attributeLines(attributes, true));
  }
  const keyed = [{ name: 'Row Index', type: 'Integer', valueAt: (row: number) => String(row + 1) }, ...attributes];
  function* rows() {
    for (let row = 0; row < length; row++) yield `{${keyed.map(({ valueAt }) => valueAt(row)).join(', ')}}`;
  }
  yield* block('Group', head, ['Key = 1'], attributeLines(keyed, false));
  yield* block('Table', head, [`ID = ${id}`], rows());
}

function groupsOf({ snapshot, supported }: Inventory, declarations: Declarations, enumerations: Enumerations): Group[] {
  const { system } = factsOf(snapshot, declarations);
  const identity = [
    textAttribute('Manufacturer', system.manufacturer),
    textAttribute('Product', system.model),
    textAttribute('Version', system.firmware),
    textAttribute('Serial Number', system.serial),
    { name: 'Installation', type: 'Date', valueAt: () => 'unknown' },
    { name: 'Verify', type: 'Integer', valueAt: () => 'unsupported' },
  ];
  const classes = Object.values(snapshot.classes).map((table) => {
    const { className, length } = table;
    const first = table.at(0);
    const knowable = supported.get(className)?.map((name) => fold(String(name)));
    const attributes = table.columns.map((column) => {
      const { name } = column.property;
      const missing = knowable && !knowable.includes(fold(name)) ? 'unsupported' : 'unknown';
      return attributeOf({ className, column, declared: declarations(className, first, name), missing }, enumerations);
    });
    return { name: className, owner: 'cimbal', attributes, length };
  });
  return [{ name: 'ComponentID', owner: 'DMTF', attributes: identity, length: 1 }, ...classes];
}

function fitsLatin1(pieces: Iterable<string>): boolean {
  for (const piece of pieces) if (/[\u0100-\uffff]/.test(piece)) return false;
  return true;
}

/** One DMI component with a group for each class. MIF is ISO 8859-1 or, for other characters, marked UTF-16. */
export function* inventoryMif(inventory: Inventory, declarations: Declarations): Generator<Buffer> {
  const { host, collectedAt, errors } = inventory.snapshot;
  const enumerations = new Enumerations();
  const groups = groupsOf(inventory, declarations, enumerations);
  const head = [`Name = ${quoted(host)}`, `Description = ${quoted(`Inventory at ${collectedAt}`)}`];
  function* body() {
    for (const error of errors) yield `// ${quoted(`${error.class} could not be read: ${error.message}`)}\n`;
    const lines = groups.map((group, index) => groupLines(index + 1, group));
    for (const line of block('Component', head, enumerations.lines, ...lines)) yield `${line}\n`;
  }
  // The first line names the encoding, so the body is made twice rather than kept.
  const isLatin1 = fitsLatin1(body());
  const encode = (text: string) => (isLatin1 ? Buffer.from(text, 'latin1') : Buffer.from(text, 'utf16le').swap16());
  yield encode(isLatin1 ? 'Language = "en|US|iso8859-1"\n' : '\ufeffLanguage = "en|US|unicode"\n');
  for (const chunk of inChunks(body())) yield encode(chunk);
}
