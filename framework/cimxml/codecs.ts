import type { CimClass, CimValue, QualifierDeclaration } from '../model/objects.js';
import { type CimInstance, inferType } from '../model/objects.js';
import type { ClassWithPath } from '../model/operations.js';
import type { CimPath } from '../model/path.js';
import { describeValue } from '../model/values.js';
import {
  expectElement,
  nameAttribute,
  onlyChild,
  readBoolean,
  twoChildren,
  type XmlElement,
  XmlError,
} from './elements.js';
import { readClass, readInstance, readQualifierDeclaration, readValue, type Shapes } from './read.js';
import { readPath } from './read-paths.js';
import { classXml, flat, instanceXml, prepared, qualifierDeclarationXml, valueXml } from './write.js';
import { classNameXml, instanceNameXml, namespacePathXml, objectNameXml, pathXml } from './write-paths.js';
import { nameOfInstanceXml } from './write-rows.js';

/** What the parameters and results of one message have in common. */
export interface Setting {
  readonly namespace: string;
  /** Written where the DTD demands a host and the path has none. */
  readonly host?: string;
  readonly includeClassOrigin?: boolean;
  readonly shapes?: Shapes;
}

/** How one kind of parameter or result is written and read. */
export interface Codec<T = unknown> {
  write(value: T, setting: Setting): string;
  read(element: XmlElement, setting: Setting): T;
}

const textOf = (element: XmlElement): string => expectElement(element, 'VALUE').text;

export const text: Codec<string> = { write: (value) => valueXml(value, 'string'), read: textOf };

export const boolean: Codec<boolean> = {
  write: (value) => valueXml(value, 'boolean'),
  read: (element) => readBoolean(textOf(element), 'the value'),
};

export const uint32: Codec<number> = {
  write: (value) => valueXml(value, 'uint32'),
  read(element) {
    const digits = textOf(element).trim();
    if (/^\+?\d{1,10}$/.test(digits) && Number(digits) < 2 ** 32) return Number(digits);
    throw new XmlError(`the value must be a uint32, not ${describeValue(digits)}`);
  },
};

export const count: Codec<CimValue> = {
  write: (value) => valueXml(value, 'uint64'),
  read: (element) => readValue(expectElement(element, 'VALUE'), { type: 'uint64' }, 'the count'),
};

export const names: Codec<string[]> = {
  write: (value) => valueXml(value, 'string'),
  read: (element) => expectElement(element, 'VALUE.ARRAY').children.map(textOf),
};

/** A property's value. The message does not give its type, so simple values are read as text. */
export const untyped: Codec<CimValue> = {
  write: (value) => valueXml(value, inferType(value).type),
  read: (element) =>
    readValue(expectElement(element, 'VALUE', 'VALUE.ARRAY', 'VALUE.REFERENCE'), { type: 'string' }, 'the value'),
};

export const className: Codec<string> = {
  write: classNameXml,
  read: (element) => nameAttribute(expectElement(element, 'CLASSNAME')),
};

export const cimClass: Codec<CimClass> = {
  write: (value, { includeClassOrigin }) => classXml(value, includeClassOrigin),
  read: (element) => readClass(element),
};

const keptClassXml = prepared(classXml);

/** For classes that are asked for one by one. Keeping those of an enumeration would hold a whole schema as text. */
export const keptClass: Codec<CimClass> = {
  write: (value, { includeClassOrigin = false }) => keptClassXml(value, includeClassOrigin),
  read: cimClass.read,
};

export const qualifierDeclaration: Codec<QualifierDeclaration> = {
  write: qualifierDeclarationXml,
  read: readQualifierDeclaration,
};

const readAnyPath = (element: XmlElement, { namespace }: Setting): CimPath => readPath(element, { namespace });

export const instanceName: Codec<CimPath> = {
  write: instanceNameXml,
  read: (element, setting) => readAnyPath(expectElement(element, 'INSTANCENAME'), setting),
};

export const objectName: Codec<CimPath> = {
  write: objectNameXml,
  read: (element, setting) => readAnyPath(expectElement(element, 'INSTANCENAME', 'CLASSNAME'), setting),
};

export const fullPath: Codec<CimPath> = {
  write: (path, { namespace, host = '' }) => pathXml(path, path.namespace ?? namespace, path.host ?? host),
  read: readAnyPath,
};

export const objectPath: Codec<CimPath> = {
  write: (path, setting) => `<OBJECTPATH>${fullPath.write(path, setting)}</OBJECTPATH>`,
  read: readAnyPath,
};

/** Servers differ in what they wrap an instance in, above all for queries, so every form is read. */
function readAnyInstance(element: XmlElement, setting: Setting): CimInstance {
  if (element.name === 'INSTANCE') return readInstance(element, undefined, setting.shapes);
  if (element.name === 'VALUE.OBJECT') return readAnyInstance(onlyChild(element), setting);
  const [path, content] = twoChildren(element);
  return readInstance(content, readAnyPath(path, setting), setting.shapes);
}

export const instance: Codec<CimInstance> = {
  write: (value, { includeClassOrigin }) => instanceXml(value, includeClassOrigin),
  read: readAnyInstance,
};

export const namedInstance: Codec<CimInstance> = {
  write: (value, setting) =>
    `<VALUE.NAMEDINSTANCE>${nameOfInstanceXml(value)}${instance.write(value, setting)}</VALUE.NAMEDINSTANCE>`,
  read: (element, setting) => readAnyInstance(expectElement(element, 'VALUE.NAMEDINSTANCE'), setting),
};

function instanceWithPathIn(tag: string): Codec<CimInstance> {
  const end = flat('</', tag, '>');
  // Nearly every instance is where the one before it was.
  let last = { host: '', namespace: '', start: '' };
  return {
    write(value, setting) {
      const host = value.givenPath?.host ?? setting.host ?? '';
      const namespace = value.givenPath?.namespace ?? value.shape.namespace ?? setting.namespace;
      if (host !== last.host || namespace !== last.namespace || last.start === '') {
        last = { host, namespace, start: flat(`<${tag}><INSTANCEPATH>`, namespacePathXml(host, namespace)) };
      }
      return `${last.start}${nameOfInstanceXml(value)}</INSTANCEPATH>${instance.write(value, setting)}${end}`;
    },
    read: readAnyInstance,
  };
}

export const instanceWithPath = instanceWithPathIn('VALUE.INSTANCEWITHPATH');
export const objectWithPath = instanceWithPathIn('VALUE.OBJECTWITHPATH');

export const classWithPath: Codec<ClassWithPath> = {
  write(value, setting) {
    const content = fullPath.write(value.path, setting) + cimClass.write(value.cimClass, setting);
    return `<VALUE.OBJECTWITHPATH>${content}</VALUE.OBJECTWITHPATH>`;
  },
  read(element, setting) {
    const [path, content] = twoChildren(element);
    return { path: readAnyPath(path, setting), cimClass: readClass(content) };
  },
};
