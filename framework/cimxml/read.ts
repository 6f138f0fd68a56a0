import { hasFlag, qualifierValue } from '../model/class.js';
import { CimError, hasStatus, messageOf } from '../model/errors.js';
import { fold } from '../model/names.js';
import {
  type CimClass,
  CimInstance,
  type CimScalar,
  type CimValue,
  type Feature,
  type Flavor,
  inferType,
  type Method,
  type Parameter,
  type Property,
  type Qualifier,
  type QualifierDeclaration,
  SCOPES,
  Shape,
} from '../model/objects.js';
import type { CimPath } from '../model/path.js';
import { type CimType, isCimType, type TypeSpec } from '../model/types.js';
import { convertValue, describeValue } from '../model/values.js';
import {
  childrenNamed,
  expectElement,
  flagAttribute,
  nameAttribute,
  optionalChild,
  requireAttribute,
  type XmlElement,
  XmlError,
} from './elements.js';
import { parseXml } from './parse.js';
import { deeper, readPath } from './read-paths.js';

/** The shapes met so far in one message, so that like instances share theirs. */
export type Shapes = Map<string, Shape>;

const MAX_SHARED_SHAPES = 1000;

type Mutable<T> = { -readonly [K in keyof T]: T[K] };

/** The object that the text of an embedded value holds. */
function readEmbedded(text: string, depth = 0): CimInstance | CimClass {
  const element = expectElement(parseXml(text.trim()), 'INSTANCE', 'CLASS');
  if (element.name === 'CLASS') return readClass(element, deeper(depth));
  return readInstance(element, undefined, undefined, deeper(depth));
}

/** For a value that was read as text, and then turned out to be declared as embedded. */
export function readEmbeddedValue(value: CimValue): CimValue {
  const read = (element: CimScalar | null) => (typeof element === 'string' ? readEmbedded(element) : element);
  return Array.isArray(value) ? value.map(read) : read(value);
}

function readScalar(element: XmlElement, spec: TypeSpec, depth: number): CimScalar | null {
  if (element.name === 'VALUE.NULL') return null;
  if (element.name !== 'VALUE') return readPath(element, {}, depth);
  if (spec.type !== 'string') return convertValue(element.text, { type: spec.type }) as CimScalar;
  if (!spec.embedded) return element.text;
  return element.text.trim() === '' ? null : readEmbedded(element.text, depth);
}

function isArrayElement(element: XmlElement | undefined): boolean {
  return element?.name.endsWith('ARRAY') ?? false;
}

/** A value element; none is NULL. A value that does not fit its type is `INVALID_PARAMETER` at `place`. */
export function readValue(element: XmlElement | undefined, spec: TypeSpec, place: string, depth = 0): CimValue {
  if (!element) return null;
  try {
    if (!isArrayElement(element)) return readScalar(element, spec, depth);
    return element.children.map((child) => readScalar(child, spec, depth));
  } catch (error) {
    throw hasStatus(error, 'TYPE_MISMATCH')
      ? new CimError('INVALID_PARAMETER', `${place}: ${messageOf(error)}`)
      : error;
  }
}

function readType(element: XmlElement, type = requireAttribute(element, 'TYPE')): CimType {
  if (!isCimType(type)) throw new XmlError(`${describeValue(type)} in ${element.name} is not a CIM type`);
  return type;
}

function embeddedAttribute({ attributes }: XmlElement): TypeSpec['embedded'] {
  // Early releases of DSP0201 spelled it in capitals.
  const value = attributes.EmbeddedObject ?? attributes.EMBEDDEDOBJECT;
  if (value === undefined || value === 'instance' || value === 'object') return value;
  throw new XmlError(`EmbeddedObject must be object or instance, not ${describeValue(value)}`);
}

/** A `PARAMVALUE` or `RETURNVALUE`. Without `PARAMTYPE`, simple values stay text. */
export function readParameterValue(element: XmlElement, place: string): { value: CimValue; spec: TypeSpec } {
  const child = optionalChild(element);
  const stated = element.attributes.PARAMTYPE ?? element.attributes.TYPE;
  if (child?.name === 'INSTANCE' || child?.name === 'CLASS') {
    const value = child.name === 'CLASS' ? readClass(child) : readInstance(child);
    return { value, spec: inferType(value) };
  }
  const object = stated === 'object' || stated === 'instance' ? stated : undefined;
  const reference = child && child.name !== 'VALUE' && child.name !== 'VALUE.ARRAY';
  const spec: Mutable<TypeSpec> = {
    type: reference ? 'reference' : object ? 'string' : readType(element, stated ?? 'string'),
  };
  const embedded = embeddedAttribute(element) ?? object;
  if (embedded) spec.embedded = embedded;
  if (isArrayElement(child)) spec.isArray = true;
  return { value: readValue(child, spec, place), spec };
}

function readFlavor(element: XmlElement): Flavor {
  return {
    overridable: flagAttribute(element, 'OVERRIDABLE', true),
    toSubclass: flagAttribute(element, 'TOSUBCLASS', true),
    translatable: flagAttribute(element, 'TRANSLATABLE'),
  };
}

function readArraySize(element: XmlElement): { arraySize?: number } {
  const size = element.attributes.ARRAYSIZE;
  if (size === undefined) return {};
  if (!/^\d{1,9}$/.test(size)) throw new XmlError(`ARRAYSIZE must be a number, not ${describeValue(size)}`);
  return Number(size) > 0 ? { arraySize: Number(size) } : {};
}

function readQualifier(element: XmlElement, content: XmlElement | undefined): Qualifier {
  const name = nameAttribute(element);
  const type = readType(element);
  const value = readValue(content, { type }, `the qualifier ${name}`);
  const qualifier: Mutable<Qualifier> = { name, type, value, flavor: readFlavor(element) };
  if (isArrayElement(content)) qualifier.isArray = true;
  if (flagAttribute(element, 'PROPAGATED')) qualifier.propagated = true;
  return qualifier;
}

function readQualifiers(element: XmlElement): Qualifier[] {
  return childrenNamed(element, 'QUALIFIER').map((child) => readQualifier(child, optionalChild(child)));
}

export function readQualifierDeclaration(element: XmlElement): QualifierDeclaration {
  const [scope] = childrenNamed(expectElement(element, 'QUALIFIER.DECLARATION'), 'SCOPE');
  return {
    ...readQualifier(element, optionalChild(element, 'SCOPE')),
    ...(flagAttribute(element, 'ISARRAY') && { isArray: true }),
    ...readArraySize(element),
    scopes: SCOPES.filter((name) => scope && flagAttribute(scope, name.toUpperCase())),
  };
}

/** What properties, methods and parameters have in common. */
function readFeature(element: XmlElement): Mutable<Feature> {
  const { name: tag, attributes } = element;
  const reference = tag.includes('.REF') || (tag === 'METHOD' && attributes.TYPE === undefined);
  const feature: Mutable<Feature> = {
    name: nameAttribute(element),
    qualifiers: readQualifiers(element),
    type: reference ? 'reference' : readType(element),
  };
  if (isArrayElement(element)) Object.assign(feature, { isArray: true }, readArraySize(element));
  if (attributes.REFERENCECLASS) feature.referenceClass = nameAttribute(element, 'REFERENCECLASS');
  if (attributes.CLASSORIGIN) feature.classOrigin = nameAttribute(element, 'CLASSORIGIN');
  if (flagAttribute(element, 'PROPAGATED')) feature.propagated = true;
  if (feature.type !== 'string') return feature;
  const embeddedClass = qualifierValue(feature, 'EmbeddedInstance');
  const embedded = hasFlag(feature, 'EmbeddedObject') ? 'object' : embeddedAttribute(element);
  if (typeof embeddedClass === 'string') Object.assign(feature, { embedded: 'instance', embeddedClass });
  else if (embedded) feature.embedded = embedded;
  return feature;
}

function readPropertyValue(element: XmlElement, property: Property, className: string, depth: number): CimValue {
  return readValue(optionalChild(element, 'QUALIFIER'), property, `${className}.${property.name}`, depth);
}

function propertyElements(element: XmlElement): XmlElement[] {
  return element.children.filter(({ name }) => name !== 'QUALIFIER' && name !== 'METHOD');
}

function readMethod(element: XmlElement): Method {
  const parameters: Parameter[] = propertyElements(element).map(readFeature);
  return { ...readFeature(element), parameters };
}

export function readClass(element: XmlElement, depth = 0): CimClass {
  const name = nameAttribute(expectElement(element, 'CLASS'));
  const properties = propertyElements(element).map((child) => {
    const property: Mutable<Property> = readFeature(child);
    const value = readPropertyValue(child, property, name, depth);
    if (value !== null) property.value = value;
    if (hasFlag(property, 'Key')) property.key = true;
    return property;
  });
  return {
    kind: 'class',
    name,
    ...(element.attributes.SUPERCLASS && { superclass: nameAttribute(element, 'SUPERCLASS') }),
    qualifiers: readQualifiers(element),
    properties,
    methods: childrenNamed(element, 'METHOD').map(readMethod),
  };
}

function readShape(className: string, columns: readonly XmlElement[], keyNames: readonly string[]): Shape {
  const keys = new Set(keyNames.map(fold));
  const properties = columns.map((column) => {
    const property: Mutable<Property> = readFeature(column);
    if (keys.has(fold(property.name))) property.key = true;
    return property;
  });
  return new Shape(className, properties);
}

/** Text that two instances share when one shape describes both. */
function signature(className: string, columns: readonly XmlElement[], keyNames: readonly string[]): string {
  let text = `${className} ${keyNames}`;
  for (const { name, attributes, children } of columns) {
    const { NAME, TYPE, CLASSORIGIN = '', EmbeddedObject = attributes.EMBEDDEDOBJECT ?? '' } = attributes;
    text += `<${name.length} ${NAME} ${TYPE} ${CLASSORIGIN} ${EmbeddedObject}`;
    for (const child of children) if (child.name === 'QUALIFIER') text += JSON.stringify(child);
  }
  return text;
}

export function readInstance(element: XmlElement, path?: CimPath, shapes?: Shapes, depth = 0): CimInstance {
  const className = nameAttribute(expectElement(element, 'INSTANCE'), 'CLASSNAME');
  const columns = propertyElements(element);
  const keyNames = Object.keys(path?.keys ?? {});
  const key = shapes ? signature(className, columns, keyNames) : '';
  const shape = shapes?.get(key) ?? readShape(className, columns, keyNames);
  if (shapes && shapes.size < MAX_SHARED_SHAPES) shapes.set(key, shape);
  const values = shape.properties.map((property, index) =>
    readPropertyValue(columns[index] as XmlElement, property, className, depth),
  );
  return new CimInstance(shape, values, path);
}
