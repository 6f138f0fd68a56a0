import { isUtf8 } from 'node:buffer';

/**
 * The little of DER that names and revocation lists need. Node reads no CRL, and the general libraries build an
 * object for every field, which is too slow for a list of many thousands.
 */
export interface Element {
  readonly tag: number;
  readonly content: Buffer;
  /** With its tag and length. */
  readonly whole: Buffer;
}

export const TAG = {
  integer: 0x02,
  identifier: 0x06,
  utcTime: 0x17,
  generalizedTime: 0x18,
  bmpString: 0x1e,
  sequence: 0x30,
} as const;

/** The elements that follow each other in some bytes. */
export function elementsIn(bytes: Buffer): Element[] {
  const elements: Element[] = [];
  for (let at = 0; at < bytes.length; ) {
    const first = bytes[at + 1] ?? 0;
    const lengthBytes = first < 0x80 ? 0 : first - 0x80;
    const start = at + 2 + lengthBytes;
    if (start > bytes.length) throw new Error('it is cut short');
    if (first === 0x80 || lengthBytes > 4) throw new Error('its structure is wrong');
    const end = start + (first < 0x80 ? first : bytes.readUIntBE(at + 2, lengthBytes));
    if (end > bytes.length) throw new Error('it is cut short');
    elements.push({ tag: bytes.readUInt8(at), content: bytes.subarray(start, end), whole: bytes.subarray(at, end) });
    at = end;
  }
  return elements;
}

export function childrenOf(element: Element | undefined): Element[] {
  if (!element || (element.tag & 0x20) === 0) throw new Error('its structure is wrong');
  return elementsIn(element.content);
}

/** In decimal. */
export function integerOf(element: Element | undefined): string {
  if (element?.tag !== TAG.integer) throw new Error('a serial number is missing');
  return BigInt(`0x0${element.content.toString('hex')}`).toString();
}

export function isTime(element: Element | undefined): boolean {
  return element?.tag === TAG.utcTime || element?.tag === TAG.generalizedTime;
}

export function timeOf(element: Element | undefined): Date {
  const text = isTime(element) ? (element as Element).content.toString('latin1') : '';
  const century = element?.tag === TAG.utcTime ? (text < '50' ? '20' : '19') : '';
  const time = new Date((century + text).replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)/, '$1-$2-$3T$4:$5:'));
  if (Number.isNaN(time.getTime())) throw new Error('a date is missing');
  return time;
}

const ATTRIBUTES: Readonly<Record<string, string>> = {
  '2.5.4.3': 'CN',
  '2.5.4.4': 'SN',
  '2.5.4.5': 'serialNumber',
  '2.5.4.6': 'C',
  '2.5.4.7': 'L',
  '2.5.4.8': 'ST',
  '2.5.4.9': 'street',
  '2.5.4.10': 'O',
  '2.5.4.11': 'OU',
  '2.5.4.12': 'title',
  '2.5.4.17': 'postalCode',
  '2.5.4.42': 'GN',
  '1.2.840.113549.1.9.1': 'emailAddress',
  '0.9.2342.19200300.100.1.1': 'UID',
  '0.9.2342.19200300.100.1.25': 'DC',
};

/** A distinguished name as OpenPegasus's commands spell it: `/O=Acme/CN=Acme CA`. */
export function nameOf(element: Element | undefined): string {
  const parts = childrenOf(element)
    .flatMap(childrenOf)
    .map((attribute) => {
      const [type, value] = childrenOf(attribute);
      if (!type || !value) throw new Error('a name is incomplete');
      const id = dotted(type.content);
      return `/${ATTRIBUTES[id] ?? id}=${textOf(value).replace(/[\p{Cc}\ufffe\uffff]/gu, '?')}`;
    });
  return parts.join('');
}

function textOf({ tag, content }: Element): string {
  if (tag === TAG.bmpString && content.length % 2 === 0) return Buffer.from(content).swap16().toString('utf16le');
  return content.toString(isUtf8(content) ? 'utf8' : 'latin1');
}

function dotted(bytes: Buffer): string {
  const arcs: number[] = [];
  let arc = 0;
  for (const byte of bytes) {
    arc = arc * 128 + (byte & 0x7f);
    if (byte >= 0x80) continue;
    arcs.push(arc);
    arc = 0;
  }
  const [first = 0, ...rest] = arcs;
  const top = Math.min(Math.floor(first / 40), 2);
  return [top, first - top * 40, ...rest].join('.');
}
