import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { connect as connectSecurely } from 'node:tls';
import { temporaryDirectory } from '../support/files.js';
import { needsProgram, needsShared, sharedPath } from '../support/requirements.js';

/** Skips the test unless it can validate, and returns a function that asserts that documents fit the DTD. */
export function validator(context) {
  needsShared(context);
  const xmllint = needsProgram(context, 'xmllint');
  return (documents) => {
    assert.ok(documents.length > 0);
    const directory = temporaryDirectory();
    for (const [index, document] of documents.entries()) writeFileSync(join(directory, `${index}.xml`), document);
    const dtd = sharedPath('standards', 'DSP0203_2.4.0.dtd');
    const files = documents.map((_, index) => `${index}.xml`);
    const run = spawnSync(xmllint, ['--noout', '--nonet', '--dtdvalid', dtd, ...files], { cwd: directory });
    // xmllint remarks on the DTD's own content models, and so only the documents' lines count.
    const complaints = String(run.stderr)
      .split('\n')
      .filter((line) => /\d\.xml/.test(line));
    assert.deepEqual([run.status, complaints.slice(0, 3)], [0, []]);
  };
}

export const message = (content, id = '1') =>
  `<?xml version="1.0" encoding="utf-8"?><CIM CIMVERSION="2.0" DTDVERSION="2.0"><MESSAGE ID="${id}" PROTOCOLVERSION="1.0">${content}</MESSAGE></CIM>`;

export const namespaceXml = (namespace) =>
  `<LOCALNAMESPACEPATH>${namespace
    .split('/')
    .map((name) => `<NAMESPACE NAME="${name}"/>`)
    .join('')}</LOCALNAMESPACEPATH>`;

export const value = (text) => `<VALUE>${text}</VALUE>`;
export const className = (name) => `<CLASSNAME NAME="${name}"/>`;
export const instanceName = (name, keys) =>
  `<INSTANCENAME CLASSNAME="${name}">${Object.entries(keys)
    .map(([key, text]) => `<KEYBINDING NAME="${key}"><KEYVALUE VALUETYPE="string">${text}</KEYVALUE></KEYBINDING>`)
    .join('')}</INSTANCENAME>`;

function call(method, target, content) {
  const headers = {
    'Content-Type': 'application/xml; charset="utf-8"',
    CIMOperation: 'MethodCall',
    CIMMethod: method,
    CIMObject: encodeURIComponent(target),
  };
  return { headers, body: message(`<SIMPLEREQ>${content}</SIMPLEREQ>`) };
}

/** A request written by hand, so that a test does not depend on the client. `parameters` maps names to XML. */
export function intrinsic(method, parameters = {}, namespace = 'root/cimv2') {
  const content = Object.entries(parameters).map(([name, xml]) => `<IPARAMVALUE NAME="${name}">${xml}</IPARAMVALUE>`);
  return call(
    method,
    namespace,
    `<IMETHODCALL NAME="${method}">${namespaceXml(namespace)}${content.join('')}</IMETHODCALL>`,
  );
}

export function extrinsic(method, name, keys, parameters = '', namespace = 'root/cimv2') {
  const path = `<LOCALINSTANCEPATH>${namespaceXml(namespace)}${instanceName(name, keys)}</LOCALINSTANCEPATH>`;
  const pairs = Object.entries(keys).map(([key, text]) => `${key}="${text}"`);
  return call(
    method,
    `${namespace}:${name}.${pairs}`,
    `<METHODCALL NAME="${method}">${path}${parameters}</METHODCALL>`,
  );
}

/** The same request with some headers added, replaced or, given `undefined`, removed. */
export const withHeaders = (request, headers) => ({ ...request, headers: { ...request.headers, ...headers } });

export function asMPost({ headers, body }) {
  const prefixed = Object.entries(headers).map(([name, text]) => [name.replace(/^CIM/, '73-CIM'), text]);
  const Man = 'http://www.dmtf.org/cim/mapping/http/v1.0; ns=73';
  return { line: 'M-POST /cimom HTTP/1.1', headers: { Man, ...Object.fromEntries(prefixed) }, body };
}

export function bytesOf({ line = 'POST /cimom HTTP/1.1', headers = {}, body = '' }) {
  const all = Object.entries({ Host: 'localhost', 'Content-Length': Buffer.byteLength(body), ...headers });
  const lines = all.filter(([, text]) => text !== undefined).map(([name, text]) => `${name}: ${text}\r\n`);
  return Buffer.concat([Buffer.from(`${line}\r\n${lines.join('')}\r\n`), Buffer.from(body)]);
}

/** A connection that collects what it receives. `address` has `port` or `path`, and `ca` for TLS. */
export async function dial(address) {
  const options = { host: '127.0.0.1', noDelay: true, ...address };
  const socket = address.ca ? connectSecurely(options) : connect(options);
  await once(socket, address.ca ? 'secureConnect' : 'connect');
  const peer = { socket, text: '', error: undefined };
  socket.setEncoding('latin1').on('data', (text) => {
    peer.text += text;
  });
  socket.on('error', (error) => {
    peer.error = error.code;
  });
  peer.closed = new Promise((resolve) => socket.once('close', resolve));
  peer.until = async (text) => {
    while (!peer.text.includes(text)) await once(socket, 'data');
  };
  return peer;
}

/** Sends one request on a connection of its own, and reads until that closes. The body stays as it was sent. */
export async function exchange(address, request) {
  const peer = await dial(address);
  peer.socket.write(bytesOf(withHeaders(request, { Connection: 'close' })));
  await peer.closed;
  const headEnd = peer.text.indexOf('\r\n\r\n');
  const [line, ...fields] = peer.text.slice(0, headEnd).split('\r\n');
  const headers = Object.fromEntries(
    fields.map((field) => /^([^:]+): ?(.*)$/.exec(field)).map(([, name, text]) => [name.toLowerCase(), text]),
  );
  const bytes = Buffer.from(peer.text.slice(headEnd + 4), 'latin1');
  const body = bytes.toString();
  const code = Number(/<ERROR CODE="(\d+)"/.exec(body)?.[1] ?? 0);
  return { status: Number(line.split(' ')[1]), headers, bytes, body, code, error: peer.error };
}
