import { CimError } from '../model/errors.js';
import { cleanText, describeValue } from '../model/values.js';
import { expectElement, onlyChild, requireAttribute, type XmlElement, XmlError } from './elements.js';
import { escapeXml } from './escape.js';
import { readInstance } from './read.js';
import { instanceXml } from './write.js';

export const CONTENT_TYPE = 'application/xml; charset=utf-8';

/** Each kind of call or response, and the element that holds it. */
const WRAPPERS = {
  IMETHODCALL: 'SIMPLEREQ',
  METHODCALL: 'SIMPLEREQ',
  EXPMETHODCALL: 'SIMPLEEXPREQ',
  IMETHODRESPONSE: 'SIMPLERSP',
  METHODRESPONSE: 'SIMPLERSP',
  EXPMETHODRESPONSE: 'SIMPLEEXPRSP',
} as const;

export type MessageKind = keyof typeof WRAPPERS;

/** The text of a message before and after the content of its call or response. */
export interface Envelope {
  readonly start: string;
  readonly end: string;
}

export function envelope(kind: MessageKind, method: string, id: string, protocolVersion = '1.0'): Envelope {
  const wrapper = WRAPPERS[kind];
  const message = `<MESSAGE ID="${escapeXml(id)}" PROTOCOLVERSION="${protocolVersion}">`;
  return {
    start: `<?xml version="1.0" encoding="utf-8" ?>\n<CIM CIMVERSION="2.0" DTDVERSION="2.0">${message}<${wrapper}><${kind} NAME="${escapeXml(method)}">`,
    end: `</${kind}></${wrapper}></MESSAGE></CIM>\n`,
  };
}

export interface Message {
  readonly id: string;
  readonly protocolVersion: string;
  /** `SIMPLEREQ`, `SIMPLERSP` or one of their like. */
  readonly body: XmlElement;
}

function version(element: XmlElement, name: string, form: RegExp, fault: string): string {
  const value = requireAttribute(element, name);
  if (!form.test(value)) throw new XmlError(`${name} ${describeValue(value)} is not supported`, fault);
  return value;
}

const VERSION_1 = /^1\.\d{1,4}(?:\.\d{1,4})?$/;
const VERSION_2 = /^2\.\d{1,4}(?:\.\d{1,4})?$/;

export function readMessage(root: XmlElement): Message {
  version(expectElement(root, 'CIM'), 'CIMVERSION', VERSION_2, 'unsupported-cim-version');
  version(root, 'DTDVERSION', VERSION_2, 'unsupported-dtd-version');
  const message = onlyChild(root);
  return {
    id: requireAttribute(message, 'ID'),
    protocolVersion: version(message, 'PROTOCOLVERSION', VERSION_1, 'unsupported-protocol-version'),
    body: onlyChild(message),
  };
}

/** People read the description alone in many clients, so it begins with the name of the status. */
export function errorDescription({ status, message }: CimError): string {
  return cleanText(message.startsWith(`CIM_ERR_${status}`) ? message : `CIM_ERR_${status}: ${message}`);
}

/** The error that a status code and its description stand for. */
export function describedError(code: string, description = '', instances?: CimError['instances']): CimError {
  if (!/^\d+$/.test(code)) throw new XmlError(`${describeValue(code)} is not a status code`);
  const prefix = `${new CimError(Number(code)).message}: `;
  const message = description.startsWith(prefix) ? description.slice(prefix.length) : description;
  return new CimError(Number(code), message || undefined, { instances });
}

export function errorXml(error: CimError): string {
  const start = `<ERROR CODE="${error.code}" DESCRIPTION="${escapeXml(errorDescription(error))}"`;
  const details = error.instances.flatMap((instance) => {
    try {
      return [instanceXml(instance)];
    } catch {
      // A detail that XML cannot carry must not hide the error itself.
      return [];
    }
  });
  return details.length > 0 ? `${start}>${details.join('')}</ERROR>` : `${start}/>`;
}

export function readError(element: XmlElement): CimError {
  const instances = element.children.map((child) => readInstance(child));
  return describedError(requireAttribute(element, 'CODE'), element.attributes.DESCRIPTION, instances);
}

/** Reads a header that DSP0200 has percent-encoded. Not every sender does encode it. */
export function decodeHeader(value: string): string {
  if (!value.includes('%')) return value;
  try {
    return decodeURIComponent(value);
  } catch {
    return value.replace(/%([0-7][\da-f])/gi, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
  }
}

/** Any text as a header's value, cut to a length that every reader takes. */
export function encodeHeader(text: string): string {
  return encodeURIComponent(cleanText(text.slice(0, 600)));
}

/** For a refused request. pywbem and OpenPegasus clients show this header, and not the body. */
export function errorDetailHeader(message: string): { PGErrorDetail: string } {
  return { PGErrorDetail: encodeHeader(message) };
}
