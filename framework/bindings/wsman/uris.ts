const WSMAN = 'http://schemas.dmtf.org/wbem/wsman/1';

/** The XML namespaces, by the prefixes that replies give them. */
export const NS = {
  s: 'http://www.w3.org/2003/05/soap-envelope',
  wsa: 'http://schemas.xmlsoap.org/ws/2004/08/addressing',
  wxf: 'http://schemas.xmlsoap.org/ws/2004/09/transfer',
  wsen: 'http://schemas.xmlsoap.org/ws/2004/09/enumeration',
  wsman: `${WSMAN}/wsman.xsd`,
  wsmb: `${WSMAN}/cimbinding.xsd`,
  wsmid: 'http://schemas.dmtf.org/wbem/wsman/identity/1/wsmanidentity.xsd',
  cim: 'http://schemas.dmtf.org/wbem/wscim/1/common',
  xsi: 'http://www.w3.org/2001/XMLSchema-instance',
  xml: 'http://www.w3.org/XML/1998/namespace',
} as const;

export type Prefix = keyof typeof NS;
export type QName = `${Prefix}:${string}`;

export const ANONYMOUS = `${NS.wsa}/role/anonymous`;
export const DMTF_CLASSES = 'http://schemas.dmtf.org/wbem/wscim/1/cim-schema/2';
export const FAULT_DETAILS = `${WSMAN}/wsman/faultDetail`;
export const NAMESPACE_SELECTOR = '__cimnamespace';

export const DIALECTS = {
  WQL: 'http://schemas.microsoft.com/wbem/wsman/1/WQL',
  CQL: 'http://schemas.dmtf.org/wbem/cql/1/dsp0202.pdf',
  selector: `${WSMAN}/wsman/SelectorFilter`,
  association: `${WSMAN}/cimbinding/associationFilter`,
} as const;

/** A fault's action is that of the standard that defines it. */
export function faultAction(name: QName): string {
  const prefix = name.slice(0, name.indexOf(':')) as Prefix;
  return `${NS[prefix === 's' ? 'wsa' : prefix].replace(/\.xsd$/, '')}/fault`;
}
