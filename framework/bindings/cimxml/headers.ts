import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import { decodeHeader } from '../../cimxml/message.js';
import { RequestError } from '../../http/errors.js';
import { messageOf } from '../../model/errors.js';
import { parseAcceptLanguage, parseContentLanguage } from '../../model/languages.js';
import { fold, sameName } from '../../model/names.js';
import { describeValue } from '../../model/values.js';

export const CIM_MAPPING = 'http://www.dmtf.org/cim/mapping/http/v1.0';

const MAN = /^\s*"?http:\/\/www\.dmtf\.org\/cim\/mapping\/http\/v1\.0"?\s*(?:;\s*ns\s*=\s*(\d{2,8})-?\s*)?$/i;
const XML_TYPE = /^(?:application|text)\/xml\s*(?:;|$)/i;
const CHARSET = /;\s*charset\s*=\s*"?([^";\s]*)/i;

/** The CIM headers of a request and of its reply. With M-POST their names have a prefix. */
export class CimHeaders {
  readonly #request: IncomingMessage;
  readonly #extended: boolean;
  readonly prefix: string = '';

  constructor(request: IncomingMessage) {
    this.#request = request;
    this.#extended = request.method === 'M-POST';
    if (!this.#extended) return;
    const declarations = String(request.headers.man).split(',');
    const matches = declarations.map((declaration) => MAN.exec(declaration));
    if (matches.includes(null)) throw new RequestError(510, `M-POST needs the header Man: ${CIM_MAPPING}; ns=NN`);
    if (matches[0]?.[1]) this.prefix = `${matches[0][1]}-`;
  }

  /** `name` is in lower case. */
  get(name: string): string | undefined {
    return this.#request.headers[this.prefix + name] as string | undefined;
  }

  /** The headers of a reply that has one CIM header. */
  reply(name: string, value: string): OutgoingHttpHeaders {
    if (!this.#extended) return { [name]: value };
    const man = this.prefix ? `${CIM_MAPPING}; ns=${this.prefix.slice(0, -1)}` : CIM_MAPPING;
    return { Ext: '', 'Cache-Control': 'no-cache', Man: man, [this.prefix + name]: value };
  }

  /** A page of another site cannot send `CIMOperation` without a preflight, so nothing passes without it. */
  checkOperation(): void {
    const operation = this.get('cimoperation');
    if (operation === undefined) throw new RequestError(400, 'a CIM request needs the header CIMOperation: MethodCall');
    if (!sameName(operation, 'MethodCall')) {
      const message = `CIMOperation must be MethodCall, not ${describeValue(operation)}`;
      throw new RequestError(400, message, 'unsupported-operation');
    }
    const type = this.#request.headers['content-type'];
    if (type === undefined) return;
    if (!XML_TYPE.test(type) || !/^(?:utf-?8|us-ascii)$/i.test(CHARSET.exec(type)?.[1] ?? 'utf-8')) {
      throw new RequestError(400, `Content-Type must be application/xml in UTF-8, not ${describeValue(type)}`);
    }
  }

  checkVersion(inBody: string): void {
    const version = this.get('cimprotocolversion');
    if (version !== undefined && Number.parseInt(version, 10) !== 1)
      throw mismatch('CIMProtocolVersion', version, inBody);
  }

  /** Proxies and firewalls go by the headers, so they must say what the body does. */
  checkTarget(method: string, namespace: string, className: string | undefined): void {
    if (this.get('cimbatch') !== undefined) throw mismatch('CIMBatch', '', 'a single request');
    const named = this.get('cimmethod');
    if (named === undefined || !sameName(decodeHeader(named), method)) throw mismatch('CIMMethod', named, method);
    const object = this.get('cimobject');
    const target = className === undefined ? namespace : `${namespace}:${className}`;
    if (object === undefined || !namesTarget(decodeHeader(object), target, className !== undefined)) {
      throw mismatch('CIMObject', object, target);
    }
  }

  languages(name: 'accept-language' | 'content-language'): string[] | undefined {
    const list = this.#request.headers[name];
    if (list === undefined) return undefined;
    try {
      return name === 'accept-language' ? parseAcceptLanguage(list) : parseContentLanguage(list);
    } catch (error) {
      throw new RequestError(400, `the header ${name}: ${messageOf(error)}`, 'request-not-valid');
    }
  }
}

/** Keys are not compared, because clients spell them in too many ways. */
function namesTarget(header: string, target: string, mayHaveKeys: boolean): boolean {
  if (header === target) return true;
  const given = fold(header).replace(/^\/+/, '');
  const wanted = fold(target).replace(/^\/+/, '');
  return given.startsWith(wanted) && (mayHaveKeys ? /^(?:[.=]|$)/ : /^\/?$/).test(given.slice(wanted.length));
}

function mismatch(name: string, value: string | undefined, inBody: string): RequestError {
  const found = value === undefined ? 'is missing' : `says ${describeValue(value)}`;
  return new RequestError(
    400,
    `the header ${name} ${found}, but the body has ${describeValue(inBody)}`,
    'header-mismatch',
  );
}
