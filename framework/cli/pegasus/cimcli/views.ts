import { classXml, instanceXml, qualifierDeclarationXml } from '../../../cimxml/write.js';
import { toJson } from '../../../model/json.js';
import { NameMap, sameName } from '../../../model/names.js';
import type { CimClass, CimValue, QualifierDeclaration } from '../../../model/objects.js';
import { CimInstance, inferType } from '../../../model/objects.js';
import type { MethodResult } from '../../../model/operations.js';
import { CimPath } from '../../../model/path.js';
import type { TypeSpec } from '../../../model/types.js';
import { classToMof, instanceToMof, qualifierToMof, valueToMof } from '../../../mof/write.js';
import { formatTable, printable } from '../../shared/table.js';
import type { View } from './printer.js';

/** A value as a table shows it: text without quotes, and nothing for NULL. */
function bare(value: CimValue | undefined, spec: TypeSpec = inferType(value ?? null)): string {
  if (value === null || value === undefined) return '';
  if (Array.isArray(value)) return value.map((element) => (element === null ? 'NULL' : bare(element, spec))).join(', ');
  if (typeof value === 'string' || (typeof value === 'object' && !spec.embedded)) return String(value);
  return valueToMof(value, spec);
}

/** Text has no `<` or `>` of its own, so only tags meet here. A value stays on the line of its tags. */
function tagPerLine(xml: string): string {
  const harmless = xml.replace(/\p{Cc}/gu, (char) => `&#${char.charCodeAt(0)};`);
  return `${harmless.replace(/>(?=<(?!\/(?:VALUE|KEYVALUE|HOST)>))/g, '>\n')}\n`;
}

/** A path without its host and namespace. */
function localPath(path: CimPath | undefined, className = ''): string {
  return path ? String(path.at({})) : className;
}

function pathOnHost(path: CimPath, host: string): CimPath {
  const moved = (value: unknown) => (value instanceof CimPath ? pathOnHost(value, host) : value);
  const keys = path.keys && Object.fromEntries(Object.entries(path.keys).map(([name, key]) => [name, moved(key)]));
  return new CimPath(path.className, keys as CimPath['keys'], { ...path, host: path.host && host });
}

function valueOnHost(value: CimValue, host: string): CimValue {
  if (Array.isArray(value)) return value.map((element) => valueOnHost(element, host)) as CimValue;
  return value instanceof CimPath ? pathOnHost(value, host) : value;
}

/** Classes and qualifier declarations are plain data, apart from their values. */
function declarationJson(declaration: CimClass | QualifierDeclaration): string {
  return JSON.stringify(declaration, function (this: Record<string, CimValue>, name, value: unknown) {
    return name === 'value' && value !== undefined ? toJson(this[name] ?? null) : value;
  });
}

function instanceTable(instances: readonly CimInstance[], columns: readonly string[] = []): string {
  const names = new NameMap<true>();
  for (const shape of new Set(instances.map(({ shape }) => shape))) {
    for (const { name } of shape.properties) names.set(name, true);
  }
  const place = (name: string) => {
    const index = columns.findIndex((column) => sameName(column, name));
    return index < 0 ? columns.length : index;
  };
  const heading = names.keys().toSorted((a, b) => place(a) - place(b));
  const rows = instances.map((one) => heading.map((name) => bare(one.get(name), one.shape.property(name))));
  return `${formatTable([heading, ...rows])}\n`;
}

function instanceView(label: (instance: CimInstance) => string): View<CimInstance> {
  return {
    plural: 'instances',
    key: (instance) => String(instance.path),
    mof: (instance) => `\n// path= ${printable(label(instance))}\n\n${instanceToMof(instance)}`,
    xml: (instance) => `\npath= ${printable(label(instance))}\n${tagPerLine(instanceXml(instance, true))}`,
    txt({ className, path, shape, values }) {
      const rows = shape.properties.map((property, index) => ['', property.name, bare(values[index], property)]);
      return `${printable(localPath(path, className))}\n${formatTable(rows)}\n\n`;
    },
    json: (one) => JSON.stringify({ className: one.className, path: one.path ?? null, properties: toJson(one) }),
    table: instanceTable,
    onHost({ shape, values, path }, host) {
      const moved = values.map((value) => valueOnHost(value, host));
      return new CimInstance(shape, moved, path && pathOnHost(path, host));
    },
  };
}

export const INSTANCES = instanceView(({ path, className }) => localPath(path, className));

/** Scripts for OpenPegasus expect only the class name above the result of `gi`. */
export const GOTTEN_INSTANCE = instanceView(({ className }) => className);

function pathView(text: (path: CimPath) => string): View<CimPath> {
  return {
    plural: 'instance names',
    key: text,
    mof: (path) => `${printable(text(path))}\n`,
    json: (path) => JSON.stringify(path),
    onHost: pathOnHost,
  };
}

export const INSTANCE_NAMES = pathView(localPath);
export const OBJECT_PATHS = pathView(String);

export const NAMES: View<string> = {
  plural: 'names',
  key: (name) => name,
  mof: (name) => `${printable(name)}\n`,
  json: (name) => JSON.stringify(name),
};

export const CLASSES: View<CimClass> = {
  plural: 'classes',
  key: ({ name }) => name,
  mof: (cimClass) => `\n${classToMof(cimClass)}`,
  xml: (cimClass) => tagPerLine(classXml(cimClass, true)),
  json: declarationJson,
};

export const QUALIFIERS: View<QualifierDeclaration> = {
  plural: 'qualifiers',
  key: ({ name }) => name,
  mof: qualifierToMof,
  xml: (declaration) => tagPerLine(qualifierDeclarationXml(declaration)),
  json: declarationJson,
};

export const PROPERTY: View<{ name: string; value: CimValue; spec: TypeSpec | undefined }> = {
  plural: 'properties',
  key: ({ name }) => name,
  mof: ({ name, value, spec }) => `${name} = ${valueToMof(value, spec ?? inferType(value))}\n`,
  txt: ({ value, spec }) => `${printable(bare(value, spec))}\n`,
  json: ({ value }) => JSON.stringify(toJson(value)),
  onHost: (property, host) => ({ ...property, value: valueOnHost(property.value, host) }),
};

function mapOut<T>({ out }: MethodResult, convert: (value: CimValue) => T): Record<string, T> {
  return Object.fromEntries(Object.entries(out).map(([name, value]) => [name, convert(value)]));
}

export const METHOD_RESULT: View<MethodResult> = {
  plural: 'results',
  key: () => '',
  mof({ returnValue, returnType, out, outTypes }) {
    const lines = Object.entries(out).map(([name, value]) => `${name}=${bare(value, outTypes[name])}`);
    return [`Return Value= ${bare(returnValue, returnType)}`, ...lines].map((line) => `${printable(line)}\n`).join('');
  },
  json: (result) => JSON.stringify({ returnValue: toJson(result.returnValue), out: mapOut(result, toJson) }),
  onHost: (result, host) => ({ ...result, out: mapOut(result, (value) => valueOnHost(value, host)) }),
};
