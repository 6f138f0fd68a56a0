import { DEFAULT_FLAVOR } from '../../model/class.js';
import { toJson } from '../../model/json.js';
import { findNamed } from '../../model/names.js';
import type { CimValue } from '../../model/objects.js';
import { CimInstance, type Property, type Qualifier, type QualifierDeclaration, Shape } from '../../model/objects.js';
import { classToMof, instanceToMof, qualifierToMof, valueToMof } from '../../mof/write.js';
import type { ClassTable } from '../class-table.js';
import type { Snapshot } from '../snapshot.js';
import type { Declarations } from '../words.js';

const common = { value: null, type: 'string', scopes: ['property', 'method', 'parameter'] } as const;
const translatable = { ...DEFAULT_FLAVOR, translatable: true };
const KEY: QualifierDeclaration = {
  name: 'Key',
  type: 'boolean',
  value: false,
  scopes: ['property', 'reference'],
  flavor: { ...DEFAULT_FLAVOR, overridable: false },
};
/** The qualifiers that say what a value means, as DMTF declares them. */
const MEANINGS: readonly QualifierDeclaration[] = [
  { ...common, name: 'Units', flavor: translatable },
  { ...common, name: 'ValueMap', isArray: true, flavor: DEFAULT_FLAVOR },
  { ...common, name: 'Values', isArray: true, flavor: translatable },
];

const comment = (text: string) => `// ${valueToMof(text, { type: 'string' })}\n`;

/** References and embedded instances would need classes that the file does not have, so they become text. */
const isObject = ({ type, embedded }: Property) => type === 'reference' || embedded !== undefined;

function asText(value: CimValue): string | null {
  const json = toJson(value);
  return json === null || typeof json === 'string' ? json : JSON.stringify(json);
}

function declare(column: Property, declared: Property | undefined): Property {
  const { name, type, isArray, key } = column;
  const qualifiers: Qualifier[] = MEANINGS.flatMap((meaning) => {
    const value = declared?.type === type && findNamed(declared.qualifiers, meaning.name)?.value;
    return value ? [{ ...meaning, value, flavor: DEFAULT_FLAVOR }] : [];
  });
  if (key) qualifiers.unshift({ ...KEY, value: true, flavor: DEFAULT_FLAVOR });
  return isObject(column) ? { name, type: 'string', qualifiers } : { name, type, isArray, qualifiers };
}

/** A class's declaration, and its instances without their NULLs. */
function* classMof(table: ClassTable, declarations: Declarations): Generator<string> {
  const { className } = table;
  const first = table.at(0);
  const columns = table.columns.map((column) => ({
    property: declare(column.property, declarations(className, first, column.property.name)),
    valueAt: column.reader((value) => (isObject(column.property) ? asText(value) : value)),
  }));
  const propertiesOf = (some: typeof columns) => some.map(({ property }) => property);
  yield classToMof({ kind: 'class', name: className, qualifiers: [], properties: propertiesOf(columns), methods: [] });
  let shape = new Shape(className, []);
  for (let row = 0; row < table.length; row++) {
    const given = columns.filter(({ valueAt }) => valueAt(row) !== null);
    const { properties } = shape;
    if (given.length !== properties.length || given.some(({ property }, index) => property !== properties[index])) {
      shape = new Shape(className, propertiesOf(given));
    }
    const values = given.map(({ valueAt }) => valueAt(row));
    yield instanceToMof(new CimInstance(shape, values));
  }
}

/** Instances with the declarations that they need, so that the file compiles into an empty namespace. */
export function* inventoryMof(snapshot: Snapshot<ClassTable>, declarations: Declarations): Generator<string> {
  yield comment(`Inventory of ${snapshot.host} at ${snapshot.collectedAt}`);
  for (const error of snapshot.errors) yield comment(`${error.class} could not be read: ${error.message}`);
  yield `\n${[KEY, ...MEANINGS].map(qualifierToMof).join('')}`;
  for (const table of Object.values(snapshot.classes)) {
    for (const part of classMof(table, declarations)) yield `\n${part}`;
  }
}
