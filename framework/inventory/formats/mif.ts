import type { Json } from '../../model/json.js';
import { fold } from '../../model/names.js';
import type { Property } from '../../model/objects.js';
import { isIntegerType } from '../../model/types.js';
import type { Inventory } from '../collect.js';
import { factsOf } from '../facts.js';
import type { Row } from '../snapshot.js';
import { type Declarations, unitsOf, valueText, valueWords } from '../words.js';

/** A column of a MIF group. */
interface Attribute {
  readonly name: string;
  /** The type statement's value. */
  readonly type: string;
  readonly description?: string;
  /** One for each row. */
  readonly values: readonly string[];
}

const ESCAPES: Readonly<Record<string, string>> = { '"': '\\"', '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const BOOLEAN = new Map([
  ['0', 'False'],
  ['1', 'True'],
]);

const indent = (lines: readonly string[]) => lines.map((line) => `  ${line}`);
const block = (name: string, lines: readonly string[]) => [`Start ${name}`, ...indent(lines), `End ${name}`];

function quoted(text: string): string {
  // Octal escapes have three digits at most, so the next character cannot join one.
  const escaped = (char: string) => ESCAPES[char] ?? `\\${char.charCodeAt(0).toString(8).padStart(3, '0')}`;
  return `"${text.replace(/["\\\p{Cc}]/gu, escaped)}"`;
}

function textAttribute(name: string, texts: readonly (string | undefined)[], missing = 'unknown'): Attribute {
  const length = texts.reduce((most, text) => Math.max(most, text?.length ?? 0), 1);
  const values = texts.map((text) => (text === undefined ? missing : quoted(text)));
  return { name, type: `String(${Math.ceil(length / 16) * 16})`, values };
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

interface Column {
  readonly className: string;
  readonly property: Property;
  readonly declared: Property | undefined;
  readonly cells: readonly Json[];
  /** The word for NULL. */
  readonly missing: 'unknown' | 'unsupported';
}

function attributeOf({ className, property, declared, cells, missing }: Column, enumerations: Enumerations): Attribute {
  const { name, type, isArray } = property;
  const units = unitsOf(declared);
  const typed = (mifType: string, literal: (cell: Json) => string): Attribute => ({
    name,
    type: mifType,
    description: units && `Units: ${units}`,
    values: cells.map((cell) => (cell === null ? missing : literal(cell))),
  });
  const enumerated = (enumName: string, words: ReadonlyMap<string, string>) =>
    typed(enumerations.name(enumName, words), (cell) => quoted(words.get(String(Number(cell))) ?? String(cell)));
  if (!isArray && type === 'boolean') return enumerated('Boolean', BOOLEAN);
  if (!isArray && type === 'datetime') return typed('Date', (cell) => quoted(String(cell)));
  if (isArray || !isIntegerType(type)) {
    const texts = cells.map((cell) => (cell === null ? undefined : valueText(cell, isArray ? declared : undefined)));
    return textAttribute(name, texts, missing);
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
  return attributes.flatMap(({ name, type, description, values }, index) =>
    block('Attribute', [
      `Name = ${quoted(name)}`,
      `ID = ${index + 1}`,
      ...(description ? [`Description = ${quoted(description)}`] : []),
      'Access = Read-Only',
      'Storage = Specific',
      `Type = ${type}`,
      ...(withValues ? [`Value = ${values[0]}`] : []),
    ]),
  );
}

/** A plain group for one row, and a template and a table for several. The table's key is the row's number. */
function groupLines(id: number, name: string, attributes: readonly Attribute[], owner = 'cimbal'): string[] {
  const head = [`Name = ${quoted(name)}`, `Class = ${quoted(`${owner}|${name}|001`)}`];
  const numbers = (attributes[0]?.values ?? []).map((_, index) => String(index + 1));
  if (numbers.length < 2) return block('Group', [...head, `ID = ${id}`, ...attributeLines(attributes, true)]);
  const keyed = [{ name: 'Row Index', type: 'Integer', values: numbers }, ...attributes];
  const rows = numbers.map((_, index) => `{${keyed.map(({ values }) => values[index]).join(', ')}}`);
  return [
    ...block('Group', [...head, 'Key = 1', ...attributeLines(keyed, false)]),
    ...block('Table', [...head, `ID = ${id}`, ...rows]),
  ];
}

/** One DMI component with a group for each class. MIF is ISO 8859-1 or, for other characters, marked UTF-16. */
export function inventoryMif({ snapshot, instances, supported }: Inventory, declarations: Declarations): Buffer {
  const { system } = factsOf(snapshot, declarations);
  const enumerations = new Enumerations();
  const identity = [
    textAttribute('Manufacturer', [system.manufacturer]),
    textAttribute('Product', [system.model]),
    textAttribute('Version', [system.firmware]),
    textAttribute('Serial Number', [system.serial]),
    { name: 'Installation', type: 'Date', values: ['unknown'] },
    { name: 'Verify', type: 'Integer', values: ['unsupported'] },
  ];
  const groups = [groupLines(1, 'ComponentID', identity, 'DMTF')];
  for (const [className, members] of instances) {
    const rows = snapshot.classes[className] as readonly Row[];
    const knowable = supported.get(className)?.map((name) => fold(String(name)));
    const attributes = (members[0]?.shape.properties ?? []).map((property) => {
      const declared = declarations(className, rows[0] as Row, property.name);
      const cells = rows.map((row) => row[property.name] ?? null);
      const missing = knowable && !knowable.includes(fold(property.name)) ? 'unsupported' : 'unknown';
      return attributeOf({ className, property, declared, cells, missing }, enumerations);
    });
    groups.push(groupLines(groups.length + 1, className, attributes));
  }
  const body = [
    ...snapshot.errors.map((error) => `// ${quoted(`${error.class} could not be read: ${error.message}`)}`),
    ...block('Component', [
      `Name = ${quoted(snapshot.host)}`,
      `Description = ${quoted(`Inventory at ${snapshot.collectedAt}`)}`,
      ...enumerations.lines,
      ...groups.flat(),
    ]),
  ].join('\n');
  if (!/[\u0100-\uffff]/.test(body)) return Buffer.from(`Language = "en|US|iso8859-1"\n${body}\n`, 'latin1');
  return Buffer.from(`\ufeffLanguage = "en|US|unicode"\n${body}\n`, 'utf16le').swap16();
}
