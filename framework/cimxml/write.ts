import type { CimScalar, CimValue } from '../model/objects.js';
import {
  type CimClass,
  CimInstance,
  type Feature,
  type Flavor,
  isClass,
  isPlain,
  type Method,
  type Parameter,
  type Property,
  type Qualified,
  type QualifierDeclaration,
  SCOPES,
  type Shape,
} from '../model/objects.js';
import { CimPath } from '../model/path.js';
import type { CimType, TypeSpec } from '../model/types.js';
import { scalarText } from '../model/values.js';
import { attribute, escapeXml } from './escape.js';
import { referenceXml } from './write-paths.js';

/** The content of a `VALUE` or `KEYVALUE`. With `plain`, a `string` is known to need no escaping. */
export function scalarXml(value: CimScalar, type: CimType, plain = false): string {
  if (typeof value === 'string') return plain && type === 'string' ? value : escapeXml(value);
  if (typeof value !== 'object') return scalarText(value, type);
  if (value instanceof CimInstance) return escapeXml(instanceXml(value));
  return escapeXml(isClass(value) ? classXml(value) : String(value));
}

function elementXml(value: CimScalar | null, type: CimType): string {
  if (value === null) return '<VALUE.NULL/>';
  if (type !== 'reference') return `<VALUE>${scalarXml(value, type)}</VALUE>`;
  return referenceXml(value instanceof CimPath ? value : CimPath.parse(String(value)));
}

/** `VALUE`, `VALUE.REFERENCE` or an array of either; nothing for NULL. */
export function valueXml(value: CimValue | undefined, type: CimType): string {
  if (value === null || value === undefined) return '';
  if (!Array.isArray(value)) return elementXml(value, type);
  const tag = type === 'reference' ? 'VALUE.REFARRAY' : 'VALUE.ARRAY';
  return `<${tag}>${value.map((element) => elementXml(element, type)).join('')}</${tag}>`;
}

/** A `PARAMVALUE` or, without a name, a `RETURNVALUE`. */
export function parameterValueXml(name: string | undefined, value: CimValue, spec: TypeSpec): string {
  const tag = name === undefined ? 'RETURNVALUE' : 'PARAMVALUE';
  const attributes = `${attribute('NAME', name)} PARAMTYPE="${spec.type}"${attribute('EmbeddedObject', spec.embedded)}`;
  return `<${tag}${attributes}>${valueXml(value, spec.type)}</${tag}>`;
}

/** The DTD has references only as single properties and as parameters. Elsewhere they travel as their text. */
function plainType({ type }: TypeSpec): CimType {
  return type === 'reference' ? 'string' : type;
}

function flavorXml({ overridable, toSubclass, translatable }: Flavor): string {
  const changes = `${overridable ? '' : ' OVERRIDABLE="false"'}${toSubclass ? '' : ' TOSUBCLASS="false"'}`;
  return translatable ? `${changes} TRANSLATABLE="true"` : changes;
}

function propagatedXml({ propagated }: { readonly propagated?: boolean }): string {
  return propagated ? ' PROPAGATED="true"' : '';
}

function originXml(feature: Feature, withOrigin: boolean): string {
  return withOrigin ? attribute('CLASSORIGIN', feature.classOrigin) : '';
}

function qualifiersXml({ qualifiers }: Qualified): string {
  let xml = '';
  for (const qualifier of qualifiers) {
    const { name, type, flavor, value } = qualifier;
    xml += `<QUALIFIER NAME="${escapeXml(name)}" TYPE="${type}"${propagatedXml(qualifier)}${flavorXml(flavor)}>`;
    xml += `${valueXml(value, type)}</QUALIFIER>`;
  }
  return xml;
}

export function qualifierDeclarationXml(declaration: QualifierDeclaration): string {
  const { name, type, isArray = false, arraySize, flavor, scopes, value } = declaration;
  const attributes = `TYPE="${type}" ISARRAY="${isArray}"${attribute('ARRAYSIZE', arraySize)}${flavorXml(flavor)}`;
  const scope = SCOPES.filter((known) => scopes.includes(known)).map((known) => ` ${known.toUpperCase()}="true"`);
  const content = `<SCOPE${scope.join('')}/>${valueXml(value, type)}`;
  return `<QUALIFIER.DECLARATION NAME="${escapeXml(name)}" ${attributes}>${content}</QUALIFIER.DECLARATION>`;
}

/** The tags around a property's content, and the type that its value is written as. */
function propertyTags(property: Property, more: string): { start: string; end: string; type: CimType } {
  const single = property.type === 'reference' && !property.isArray;
  const type = single ? 'reference' : plainType(property);
  const tag = single ? 'PROPERTY.REFERENCE' : property.isArray ? 'PROPERTY.ARRAY' : 'PROPERTY';
  const typing = single
    ? attribute('REFERENCECLASS', property.referenceClass)
    : ` TYPE="${type}"${attribute('ARRAYSIZE', property.arraySize)}${attribute('EmbeddedObject', property.embedded)}`;
  return { start: `<${tag} NAME="${escapeXml(property.name)}"${typing}${more}>`, end: `</${tag}>`, type };
}

function parameterXml(parameter: Parameter): string {
  const { name, type, isArray, arraySize, referenceClass } = parameter;
  const reference = type === 'reference';
  const tag = `PARAMETER${reference ? (isArray ? '.REFARRAY' : '.REFERENCE') : isArray ? '.ARRAY' : ''}`;
  const typing = reference ? attribute('REFERENCECLASS', referenceClass) : ` TYPE="${type}"`;
  const start = `<${tag} NAME="${escapeXml(name)}"${typing}${attribute('ARRAYSIZE', arraySize)}>`;
  return `${start}${qualifiersXml(parameter)}</${tag}>`;
}

function methodXml(method: Method, withOrigin: boolean): string {
  const typing = method.type === 'reference' ? '' : ` TYPE="${method.type}"`;
  const start = `<METHOD NAME="${escapeXml(method.name)}"${typing}${originXml(method, withOrigin)}${propagatedXml(method)}>`;
  return `${start}${qualifiersXml(method)}${method.parameters.map(parameterXml).join('')}</METHOD>`;
}

export function classXml(cimClass: CimClass, withOrigin = false): string {
  const { name, superclass, properties, methods } = cimClass;
  const parts = [`<CLASS NAME="${escapeXml(name)}"${attribute('SUPERCLASS', superclass)}>`, qualifiersXml(cimClass)];
  for (const property of properties) {
    const { start, end, type } = propertyTags(property, originXml(property, withOrigin) + propagatedXml(property));
    parts.push(start, qualifiersXml(property), valueXml(property.value, type), end);
  }
  for (const method of methods) parts.push(methodXml(method, withOrigin));
  parts.push('</CLASS>');
  return parts.join('');
}

/** Remembers what `prepare` makes of an object, with and without class origins, for as long as the object lives. */
export function prepared<K extends object, V>(
  prepare: (key: K, withOrigin: boolean) => V,
): (key: K, withOrigin: boolean) => V {
  const plain = new WeakMap<K, V>();
  const withOrigins = new WeakMap<K, V>();
  return (key, withOrigin) => {
    const cache = withOrigin ? withOrigins : plain;
    let value = cache.get(key);
    if (value === undefined) {
      value = prepare(key, withOrigin);
      cache.set(key, value);
    }
    return value;
  };
}

/** Joining makes one flat string, which is much cheaper to copy again and again than a chain of concatenations. */
export function flat(...parts: string[]): string {
  return parts.join('');
}

interface Column {
  readonly type: CimType;
  /** Whether its value stands in a `VALUE` of its own. */
  readonly simple: boolean;
  /** Where its value goes in the text of an instance whose values are all NULL. */
  readonly at: number;
  /** The markup that leads to it from the last column with a value. Most rows have the same NULLs. */
  after: Column | undefined;
  markup: string;
}

/** A row is its values, with one piece of markup between each two of them, however many NULLs lie there. */
const rowEncoder = prepared((shape: Shape, withOrigin) => {
  let empty = `<INSTANCE CLASSNAME="${escapeXml(shape.className)}">`;
  const columnAt = (at: number, type: CimType, simple: boolean): Column => ({
    type,
    simple,
    at,
    after: undefined,
    markup: '',
  });
  const first = columnAt(0, 'string', false);
  const columns = shape.properties.map((property) => {
    const { start, end, type } = propertyTags(property, originXml(property, withOrigin));
    const column = columnAt(empty.length + start.length, type, type !== 'reference' && !property.isArray);
    empty += start + end;
    return column;
  });
  empty += '</INSTANCE>';
  const last = columnAt(empty.length, 'string', false);

  function markup(after: Column, column: Column): string {
    if (column.after !== after) {
      column.after = after;
      column.markup = flat(
        after.simple ? '</VALUE>' : '',
        empty.slice(after.at, column.at),
        column.simple ? '<VALUE>' : '',
      );
    }
    return column.markup;
  }

  return (values: readonly CimValue[], plain: boolean): string => {
    let xml = '';
    let after = first;
    for (let index = 0; index < columns.length; index++) {
      const value = values[index] ?? null;
      if (value === null) continue;
      const column = columns[index] as Column;
      xml += markup(after, column);
      xml += column.simple ? scalarXml(value as CimScalar, column.type, plain) : valueXml(value, column.type);
      after = column;
    }
    return xml + markup(after, last);
  };
});

export function instanceXml(instance: CimInstance, withOrigin = false): string {
  return rowEncoder(instance.shape, withOrigin)(instance.values, isPlain(instance));
}
