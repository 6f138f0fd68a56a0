import { DEFAULT_FLAVOR } from '../../model/class.js';
import { toJson } from '../../model/json.js';
import { findNamed } from '../../model/names.js';
import type { CimValue } from '../../model/objects.js';
import { CimInstance, type Property, type Qualifier, type QualifierDeclaration, Shape } from '../../model/objects.js';
import { classToMof, instanceToMof, qualifierToMof, valueToMof } from '../../mof/write.js';
import type { Inventory } from '../collect.js';
import type { Row } from '../snapshot.js';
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

function withoutNulls({ className, shape, values }: CimInstance, properties: readonly Property[]): CimInstance {
  const given = shape.properties.flatMap((column, index) => {
    const value = values[index] ?? null;
    if (value === null) return [];
    return [{ property: properties[index] as Property, value: isObject(column) ? asText(value) : value }];
  });
  const columns = given.map(({ property }) => property);
  const row = given.map(({ value }) => value);
  return new CimInstance(new Shape(className, columns), row);
}

/** Instances with the declarations that they need, so that the file compiles into an empty namespace. */
export function inventoryMof({ snapshot, instances }: Inventory, declarations: Declarations): string {
  const head = comment(`Inventory of ${snapshot.host} at ${snapshot.collectedAt}`);
  const failures = snapshot.errors.map((error) => comment(`${error.class} could not be read: ${error.message}`));
  const parts = [head + failures.join(''), [KEY, ...MEANINGS].map(qualifierToMof).join('')];
  for (const [className, members] of instances) {
    const row = snapshot.classes[className]?.[0] as Row;
    const columns = members[0]?.shape.properties ?? [];
    const properties = columns.map((column) => declare(column, declarations(className, row, column.name)));
    parts.push(classToMof({ kind: 'class', name: className, qualifiers: [], properties, methods: [] }));
    for (const member of members) parts.push(instanceToMof(withoutNulls(member, properties)));
  }
  return parts.join('\n');
}
