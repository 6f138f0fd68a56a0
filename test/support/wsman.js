import { randomUUID } from 'node:crypto';
import { SaxesParser } from 'saxes';
import { basic } from './api.js';

export const CLASSES = 'http://schemas.dmtf.org/wbem/wscim/1/cim-schema/2';
export const ALL_CLASSES = 'http://schemas.dmtf.org/wbem/wscim/1/*';
export const SOAP_TYPE = 'application/soap+xml;charset=UTF-8';
const ADDRESSING = 'http://schemas.xmlsoap.org/ws/2004/08/addressing';
const TRANSFER = 'http://schemas.xmlsoap.org/ws/2004/09/transfer';
const ENUMERATION = 'http://schemas.xmlsoap.org/ws/2004/09/enumeration';
const WSMAN = 'http://schemas.dmtf.org/wbem/wsman/1';
const DIALECTS = {
  WQL: 'http://schemas.microsoft.com/wbem/wsman/1/WQL',
  CQL: 'http://schemas.dmtf.org/wbem/cql/1/dsp0202.pdf',
  selector: `${WSMAN}/wsman/SelectorFilter`,
  association: `${WSMAN}/cimbinding/associationFilter`,
};

export const escapeText = (text) => String(text).replace(/[&<>\r]/g, (char) => `&#${char.charCodeAt(0)};`);
export const filterXml = (dialect, xml) => `<w:Filter Dialect="${DIALECTS[dialect] ?? dialect}">${xml}</w:Filter>`;
const uriOf = (name) => (name.includes('/') ? name : `${CLASSES}/${name}`);

/** A key that is a reference is given as `[className, keys]`. */
export function selectorsXml(keys) {
  const value = (key) =>
    Array.isArray(key) ? `<a:EndpointReference>${referenceXml(...key)}</a:EndpointReference>` : escapeText(key);
  const selectors = Object.entries(keys).map(([name, key]) => `<w:Selector Name="${name}">${value(key)}</w:Selector>`);
  return `<w:SelectorSet>${selectors.join('')}</w:SelectorSet>`;
}

const addressXml = (name, keys) => `<w:ResourceURI>${uriOf(name)}</w:ResourceURI>${selectorsXml(keys)}`;

export const referenceXml = (name, keys) =>
  `<a:Address>${ADDRESSING}/role/anonymous</a:Address><a:ReferenceParameters>${addressXml(name, keys)}</a:ReferenceParameters>`;

/** `action` is the name of a standard action, or else of a method. `p` is bound to the class. */
export function envelope(action, name, { keys = {}, header = '', body = '' } = {}) {
  let base = /^(?:Get|Put|Create|Delete)$/.test(action) ? TRANSFER : uriOf(name);
  if (/^(?:Enumerate|Pull|Release|Renew)$/.test(action)) base = ENUMERATION;
  return `<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope" xmlns:a="${ADDRESSING}" xmlns:n="${ENUMERATION}"
    xmlns:w="${WSMAN}/wsman.xsd" xmlns:b="${WSMAN}/cimbinding.xsd" xmlns:p="${uriOf(name)}"
    xmlns:c="http://schemas.dmtf.org/wbem/wscim/1/common" xmlns:i="http://www.w3.org/2001/XMLSchema-instance">
    <s:Header><a:Action s:mustUnderstand="true">${base}/${action}</a:Action><a:MessageID>uuid:${randomUUID()}</a:MessageID>
    ${addressXml(name, keys)}${header}</s:Header><s:Body>${body}</s:Body></s:Envelope>`;
}

/** A tree of `{ name, uri, attributes, children, text }` with local names. */
export function parse(xml) {
  const open = [{ children: [] }];
  const parser = new SaxesParser({ xmlns: true });
  parser.on('opentag', ({ local, uri, attributes }) => {
    const pairs = Object.values(attributes).map((each) => [each.local, each.value]);
    const node = { name: local, uri, attributes: Object.fromEntries(pairs), children: [], text: '' };
    open.at(-1).children.push(node);
    open.push(node);
  });
  parser.on('text', (text) => {
    open.at(-1).text += text;
  });
  parser.on('closetag', () => open.pop());
  parser.write(xml).close();
  return open[0].children[0];
}

export const findAll = (node, name) =>
  node.children.flatMap((child) => (child.name === name ? [child] : findAll(child, name)));
export const find = (node, name) => findAll(node, name)[0];

/** An element as plain data: text, `null`, `[className, keys]` for a reference, or an object with arrays for repeats. */
export function plain(node) {
  const { children, attributes, text } = node;
  if (attributes.nil) return null;
  if (children.length === 0) return text;
  if (children[0].name === 'EndpointReference') return plain(children[0]);
  if (children[0].name === 'Address') {
    const keys = findAll(node, 'Selector').map((selector) => [selector.attributes.Name, plain(selector)]);
    return [find(node, 'ResourceURI').text.split('/').at(-1), Object.fromEntries(keys)];
  }
  const entries = children.map(({ name }) => {
    const values = children.filter((child) => child.name === name).map(plain);
    return [name, values.length === 1 ? values[0] : values];
  });
  return Object.fromEntries(entries);
}

/** Speaks WS-Management as `user:password`. A reply is `{ status, xml, root, content, fault, items, context }`. */
export function wsmanClient(server, credentials) {
  const post = (body, headers) =>
    fetch(`${server.httpUrl}/wsman`, {
      method: 'POST',
      body,
      headers: { 'content-type': SOAP_TYPE, ...(credentials && { authorization: basic(credentials) }), ...headers },
    });
  async function send(body) {
    const response = await post(body);
    const xml = await response.text();
    const root = parse(xml);
    const [content] = find(root, 'Body').children;
    const fault = content?.name === 'Fault' && {
      name: findAll(content, 'Value').at(-1).text,
      detail: find(content, 'FaultDetail')?.text.split('/').at(-1),
      reason: find(content, 'Text').text,
      status: find(content, 'CIMStatusCodeDescription')?.text,
    };
    const items = find(root, 'Items')?.children ?? [];
    return {
      status: response.status,
      xml,
      root,
      content,
      fault,
      items,
      context: find(root, 'EnumerationContext')?.text,
    };
  }
  const call = (...request) => send(envelope(...request));
  const open = (name, xml = '', more = {}) =>
    call('Enumerate', name, { ...more, body: `<n:Enumerate>${xml}</n:Enumerate>` });
  const resume = (action, context, xml = '', header = '') =>
    call(action, ALL_CLASSES, {
      header,
      body: `<n:${action}><n:EnumerationContext>${context}</n:EnumerationContext>${xml}</n:${action}>`,
    });
  /** Every item of an enumeration. A fault is thrown. */
  async function enumerate(name, xml, more) {
    const items = [];
    for (let reply = await open(name, xml, more); ; ) {
      if (reply.fault) throw Object.assign(new Error(reply.fault.reason), { fault: reply.fault });
      items.push(...reply.items);
      if (!reply.context) return items;
      reply = await resume('Pull', reply.context, '<n:MaxElements>1000</n:MaxElements>');
    }
  }
  return { post, send, call, open, resume, enumerate };
}
