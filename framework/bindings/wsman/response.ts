import { randomUUID } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import { attribute } from '../../cimxml/escape.js';
import { CimInstance } from '../../model/objects.js';
import { cleanText } from '../../model/values.js';
import type { Fault } from './fault.js';
import { MIN_ENVELOPE_BYTES } from './request.js';
import { ANONYMOUS, FAULT_DETAILS, faultAction, NS } from './uris.js';
import { Writer } from './write.js';
import { element, textElement } from './xml.js';

const PREFIXES = (['s', 'wsa', 'wxf', 'wsen', 'wsman', 'wsmb', 'xsi'] as const)
  .map((prefix) => attribute(`xmlns:${prefix}`, NS[prefix]))
  .join('');
const MAX_REASON_LENGTH = 1000;

/** The reply to one request. It has the request's encoding. */
export class SoapResponse {
  encoding: 'utf-8' | 'utf-16le' | 'utf-16be' = 'utf-8';
  relatesTo: string | undefined;
  language: string | undefined;
  readonly #response: ServerResponse;

  constructor(response: ServerResponse) {
    this.#response = response;
  }

  bytes(xml: string): number {
    return this.encoding === 'utf-8' ? Buffer.byteLength(xml) : 2 * xml.length;
  }

  /** The whole text of a reply. The one to Identify has no action, and so no addressing. */
  envelope(action: string | undefined, body: string, headerXml = ''): string {
    const addressing = action && [
      element('wsa:To', ANONYMOUS),
      textElement('wsa:Action', action),
      element('wsa:MessageID', `uuid:${randomUUID()}`),
      this.relatesTo ? textElement('wsa:RelatesTo', this.relatesTo) : '',
    ];
    const header = element('s:Header', (addressing ? addressing.join('') : '') + headerXml);
    const attributes = PREFIXES + attribute('xml:lang', this.language);
    const start = `${this.encoding === 'utf-8' ? '' : '\ufeff'}<?xml version="1.0" encoding="${this.#charset}"?>\n`;
    return `${start}${element('s:Envelope', header + element('s:Body', body), attributes)}\n`;
  }

  send(status: number, envelope: string): void {
    const bytes = Buffer.from(envelope, this.encoding === 'utf-8' ? 'utf8' : 'utf16le');
    if (this.encoding === 'utf-16be') bytes.swap16();
    this.#response.writeHead(status, {
      'Content-Type': `application/soap+xml;charset=${this.#charset}`,
      'Content-Length': bytes.length,
      'X-Content-Type-Options': 'nosniff',
    });
    this.#response.end(bytes);
  }

  /** A fault must fit the smallest envelope that a client may ask for, so a long one loses its details. */
  fail(fault: Fault): void {
    const action = faultAction(fault.kind);
    let envelope = this.envelope(action, faultXml(fault, true), fault.options.headerXml);
    if (this.bytes(envelope) > MIN_ENVELOPE_BYTES) envelope = this.envelope(action, faultXml(fault, false));
    this.send(fault.code === 's:Sender' ? 400 : 500, envelope);
  }

  get #charset(): string {
    return this.encoding === 'utf-8' ? 'UTF-8' : 'UTF-16';
  }
}

function faultXml({ kind, code, message, options: { detail, detailXml = '', error } }: Fault, whole: boolean): string {
  const subcode = kind === code ? '' : element('s:Subcode', element('s:Value', kind));
  const reason = cleanText(message.slice(0, whole ? MAX_REASON_LENGTH : MAX_REASON_LENGTH / 5));
  const status = error && { CIMStatusCode: error.code, CIMStatusCodeDescription: `CIM_ERR_${error.status}` };
  const errors = status ? [CimInstance.from('CIM_Error', status), ...(whole ? error.instances : [])] : [];
  const details = [
    detail ? element('wsman:FaultDetail', `${FAULT_DETAILS}/${detail}`) : '',
    whole ? detailXml : '',
    ...errors.map((instance) => new Writer().instance(instance)),
  ].join('');
  return element(
    's:Fault',
    element('s:Code', element('s:Value', code) + subcode) +
      element('s:Reason', textElement('s:Text', reason, ' xml:lang="en"')) +
      (details && element('s:Detail', details)),
  );
}
