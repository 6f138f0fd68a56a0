import { inferType } from '../model/objects.js';
import { CimPath, type KeyValue } from '../model/path.js';
import { type CimType, isNumericType } from '../model/types.js';
import { scalarText } from '../model/values.js';
import { escapeXml } from './escape.js';

export function classNameXml(name: string): string {
  return `<CLASSNAME NAME="${escapeXml(name)}"/>`;
}

export function localNamespaceXml(namespace: string): string {
  const parts = namespace.split('/').map((part) => `<NAMESPACE NAME="${escapeXml(part)}"/>`);
  return `<LOCALNAMESPACEPATH>${parts.join('')}</LOCALNAMESPACEPATH>`;
}

export function namespacePathXml(host: string, namespace: string): string {
  return `<NAMESPACEPATH><HOST>${escapeXml(host)}</HOST>${localNamespaceXml(namespace)}</NAMESPACEPATH>`;
}

export function keyValueTag(type: CimType): string {
  const kind = isNumericType(type) ? 'numeric' : type === 'boolean' ? type : 'string';
  return `<KEYVALUE VALUETYPE="${kind}" TYPE="${type}">`;
}

function keyXml(name: string, value: KeyValue, declared: CimType | undefined): string {
  let content: string;
  if (value instanceof CimPath) content = referenceXml(value);
  else {
    const type = typeof declared === 'string' && declared !== 'reference' ? declared : inferType(value).type;
    content = `${keyValueTag(type)}${escapeXml(scalarText(value, type))}</KEYVALUE>`;
  }
  return name === '' ? content : `<KEYBINDING NAME="${escapeXml(name)}">${content}</KEYBINDING>`;
}

export function instanceNameXml({ className, keys = {}, keyTypes }: CimPath): string {
  let xml = `<INSTANCENAME CLASSNAME="${escapeXml(className)}">`;
  for (const name of Object.keys(keys)) xml += keyXml(name, keys[name] as KeyValue, keyTypes?.[name]);
  return `${xml}</INSTANCENAME>`;
}

/** `INSTANCENAME` or `CLASSNAME`. */
export function objectNameXml(path: CimPath): string {
  return path.keys ? instanceNameXml(path) : classNameXml(path.className);
}

/** The element that says as much of a path's location as is given. */
export function pathXml(path: CimPath, namespace = path.namespace, host = path.host): string {
  if (namespace === undefined) return objectNameXml(path);
  const tag = `${host === undefined ? 'LOCAL' : ''}${path.keys ? 'INSTANCE' : 'CLASS'}PATH`;
  const location = host === undefined ? localNamespaceXml(namespace) : namespacePathXml(host, namespace);
  return `<${tag}>${location}${objectNameXml(path)}</${tag}>`;
}

export function referenceXml(path: CimPath): string {
  return `<VALUE.REFERENCE>${pathXml(path)}</VALUE.REFERENCE>`;
}
