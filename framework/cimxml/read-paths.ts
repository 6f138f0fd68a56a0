import { MAX_VALUE_DEPTH } from '../model/conform.js';
import { CimError } from '../model/errors.js';
import { fold, setMember } from '../model/names.js';
import { CimPath, type KeyValue, type PathLocation } from '../model/path.js';
import { type CimType, isCimType } from '../model/types.js';
import { convertValue } from '../model/values.js';
import {
  expectElement,
  nameAttribute,
  onlyChild,
  requireAttribute,
  twoChildren,
  type XmlElement,
  XmlError,
} from './elements.js';

export function deeper(depth: number): number {
  if (depth >= MAX_VALUE_DEPTH) throw new XmlError(`values nest deeper than ${MAX_VALUE_DEPTH} levels`);
  return depth + 1;
}

export function readNamespace(element: XmlElement): string {
  const { children } = expectElement(element, 'LOCALNAMESPACEPATH');
  if (children.length === 0) throw new XmlError('LOCALNAMESPACEPATH is empty');
  // Clients that split "/root/cimv2" send an empty first part.
  let namespace = '';
  for (const child of children) {
    const part = requireAttribute(child, 'NAME');
    if (part !== '') namespace = namespace === '' ? part : `${namespace}/${part}`;
  }
  return namespace;
}

function readLocation(element: XmlElement): PathLocation {
  if (element.name !== 'NAMESPACEPATH') return { namespace: readNamespace(element) };
  const [host, namespace] = twoChildren(element);
  return { host: expectElement(host, 'HOST').text.trim() || undefined, namespace: readNamespace(namespace) };
}

/** Any element that names a class or an instance. `location` applies where the element gives none. */
export function readPath(element: XmlElement, location: PathLocation = {}, depth = 0): CimPath {
  switch (element.name) {
    case 'INSTANCENAME':
      return readInstanceName(element, location, depth);
    case 'CLASSNAME':
      return new CimPath(nameAttribute(element), undefined, location);
    case 'VALUE.REFERENCE':
    case 'OBJECTPATH':
      return readPath(onlyChild(element), location, depth);
    default: {
      expectElement(element, 'INSTANCEPATH', 'LOCALINSTANCEPATH', 'CLASSPATH', 'LOCALCLASSPATH');
      const [where, name] = twoChildren(element);
      return readPath(expectElement(name, 'INSTANCENAME', 'CLASSNAME'), readLocation(where), depth);
    }
  }
}

function readInstanceName(element: XmlElement, { namespace, host }: PathLocation, depth: number): CimPath {
  const className = nameAttribute(element, 'CLASSNAME');
  const keys: Record<string, KeyValue> = {};
  let keyTypes: Record<string, CimType> | undefined;
  const seen = element.children.length > 1 ? new Set<string>() : undefined;
  for (const child of element.children) {
    const bound = child.name === 'KEYBINDING';
    // A lone key may go without its name.
    const name = bound ? nameAttribute(child) : '';
    if (seen && !bound) throw new XmlError(`each key of ${className} needs a KEYBINDING`);
    if (seen?.has(fold(name))) throw new CimError('INVALID_PARAMETER', `the key ${className}.${name} is given twice`);
    seen?.add(fold(name));
    const [value, type] = readKey(bound ? onlyChild(child) : child, depth);
    setMember(keys, name, value);
    if (!type) continue;
    keyTypes ??= {};
    setMember(keyTypes, name, type);
  }
  return new CimPath(className, keys, { namespace, host, keyTypes });
}

/** What a key may be when the sender, as before DSP0201 2.4, gives only its `VALUETYPE`. */
const GUESSES = new Map<string | undefined, readonly CimType[]>([
  ['numeric', ['sint32', 'uint32', 'sint64', 'uint64', 'real64']],
  ['boolean', ['boolean']],
]);

/** A key that does not fit what the sender says of it stays text, for its class to judge. */
function readKey(element: XmlElement, depth: number): [KeyValue, CimType?] {
  if (element.name === 'VALUE.REFERENCE') return [readPath(element, {}, deeper(depth)), 'reference'];
  const { TYPE = '', VALUETYPE } = element.attributes;
  if (TYPE === 'string') return [element.text, TYPE];
  const stated = isCimType(TYPE) && TYPE !== 'reference' ? TYPE : undefined;
  for (const type of stated ? [stated] : (GUESSES.get(VALUETYPE) ?? [])) {
    try {
      return [convertValue(element.text, { type }) as KeyValue, stated];
    } catch {
      // The next type may hold it.
    }
  }
  return [element.text];
}
