import { isIdentifier, NameMap } from '../../model/names.js';
import { CimPath, type Keys } from '../../model/path.js';
import { describeValue } from '../../model/values.js';
import { badSelectors, Fault } from './fault.js';
import { DMTF_CLASSES, NAMESPACE_SELECTOR } from './uris.js';
import type { XmlNode } from './xml.js';

const CLASS_URI = /^(https?:\/\/[\w.-]{1,255}\/wbem\/wscim\/1\/cim-schema\/2)\/([^/]+)$/;
const ALL_CLASSES = /^https?:\/\/[\w.-]{1,255}\/wbem\/wscim\/1\/(?:cim-schema\/2\/)?\*$/;

/** What a resource URI and its selectors name. */
export interface Address {
  /** The URI before the class's name. Clients put a vendor's host there, and look for it in the reply. */
  readonly base: string;
  /** Undefined for the URI of all classes. */
  readonly className: string | undefined;
  readonly namespace: string | undefined;
  readonly selectors: Keys;
}

function badResource(reason: string): Fault {
  return new Fault('wsa:DestinationUnreachable', reason, { detail: 'InvalidResourceURI' });
}

export function classOfUri(uri: string): string | undefined {
  const name = CLASS_URI.exec(uri)?.[2];
  return name && isIdentifier(name) ? name : undefined;
}

/** Reads a SOAP header, or the parameters of an endpoint reference. */
export function readAddress(parent: XmlNode): Address {
  const uri = parent.value('wsman:ResourceURI');
  if (uri === undefined) throw badResource('wsman:ResourceURI is missing');
  const className = classOfUri(uri);
  if (!className && !ALL_CLASSES.test(uri)) {
    throw badResource(`${describeValue(uri)} names no class; write ${DMTF_CLASSES}/ and the class's name`);
  }
  const base = className ? uri.slice(0, uri.lastIndexOf('/')) : DMTF_CLASSES;
  return { base, className, ...readSelectors(parent.child('wsman:SelectorSet')) };
}

export function readSelectors(set: XmlNode | undefined): Pick<Address, 'namespace' | 'selectors'> {
  const found = new NameMap<string | CimPath>();
  for (const selector of set?.all('wsman:Selector') ?? []) {
    const name = selector.attribute('Name') ?? '';
    if (!isIdentifier(name)) throw badSelectors('UnexpectedSelectors', `${describeValue(name)} is no selector's Name`);
    if (found.has(name)) throw badSelectors('DuplicateSelectors', `the selector ${name} is given twice`);
    // A datetime may come in its element, as it does in a property.
    const [inner] = selector.children;
    found.set(name, inner && inner.children.length > 0 ? readReference(selector) : (inner ?? selector).text);
  }
  const namespace = found.get(NAMESPACE_SELECTOR);
  if (namespace instanceof CimPath) throw badSelectors('TypeMismatch', `${NAMESPACE_SELECTOR} must be text`);
  found.delete(NAMESPACE_SELECTOR);
  return { namespace: namespace?.trim(), selectors: Object.fromEntries(found) };
}

export function pathOf({ className, namespace, selectors }: Address): CimPath {
  if (!className) throw badResource('the URI of all classes serves only to enumerate with a query or an association');
  return new CimPath(className, selectors, { namespace });
}

/** Reads an element that is an endpoint reference, or holds one. */
export function readReference(node: XmlNode): CimPath {
  return pathOf(readAddress((node.child('wsa:EndpointReference') ?? node).require('wsa:ReferenceParameters')));
}
