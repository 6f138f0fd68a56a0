// WS-Management requests, from the socket to the repository: the binding reads much of a request only as it acts on it.

import { once } from 'node:events';
import { Agent, createServer, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { serveWsman } from '#framework/bindings/wsman/index.js';
import { Broker } from '#framework/broker/broker.js';
import { Config } from '#framework/config/config.js';
import { SERVER_CALLER as caller } from '#framework/model/caller.js';
import { CimError } from '#framework/model/errors.js';
import { logTo } from '#framework/model/log.js';
import { loadShipped } from '#framework/repository/shipped.js';
import { serverOperations } from '#framework/server/operations.js';
import { temporaryDirectory } from '../support/files.js';
import {
  ALL_CLASSES,
  envelope,
  filterXml,
  find,
  parse,
  referenceXml,
  SOAP_TYPE,
  selectorsXml,
} from '../support/wsman.js';
import { namespace, seededStore } from './schema.js';

/** Requests change instances and leave enumerations open, so a broker serves only so many. */
const REQUESTS_PER_BROKER = 200;
const config = new Config();
const copies = temporaryDirectory();
const agent = new Agent({ keepAlive: true });
let logged;
const log = logTo((level, message) => {
  if (level === 'error') logged = message;
});

let broker;
let served = 0;
const server = createServer((incoming, response) =>
  serveWsman(incoming, response, { operations: serverOperations(broker, log, caller, 'local'), caller, config, log }),
);
// Other targets hold the event loop for longer than an idle connection would be kept.
server.keepAliveTimeout = 0;
await once(server.listen(0, '127.0.0.1').unref(), 'listening');
server.on('connection', (socket) => socket.unref());

async function send(bytes) {
  if (served++ % REQUESTS_PER_BROKER === 0) {
    await broker?.close(0);
    broker = new Broker({ store: await seededStore(loadShipped), config, log, directories: [], copies });
  }
  const options = { host: '127.0.0.1', port: server.address().port, method: 'POST', agent };
  const [response] = await once(request({ ...options, headers: { 'content-type': SOAP_TYPE } }).end(bytes), 'response');
  const xml = await text(response);
  // Whatever was sent, the reply must be well formed.
  const reason = find(parse(xml), 'Text')?.text;
  if (xml.includes('>wsman:InternalError<')) throw new Error(logged ?? reason);
  if (response.statusCode !== 200) throw new CimError('FAILED', reason);
}

const here = { __cimnamespace: namespace };
const item = ['F_Item', { Id: 'b', ...here }];
const other = ['F_Item', { Id: 'c', ...here }];
const HEADERS = `<w:OperationTimeout>PT30.5S</w:OperationTimeout><w:MaxEnvelopeSize>80000</w:MaxEnvelopeSize>
  <w:Locale xml:lang="en-US"/><w:OptionSet><w:Option Name="a">1</w:Option></w:OptionSet>`;

export const itemXml = (
  id,
  more = '',
) => `<p:F_Item><p:Id>${id}</p:Id><p:Codes>1</p:Codes>${more}<p:Codes i:nil="true"/>
  <p:Load>-1.5E3</p:Load><p:When><c:Datetime>2024-02-29T23:59:58.5-05:30</c:Datetime></p:When><p:Big>-9</p:Big>
  <p:Inner i:type="p:F_Item_Type"><p:When><c:Interval>P3DT4M0.5S</c:Interval></p:When></p:Inner></p:F_Item>`;
export const put = (body) => envelope('Put', 'F_Item', { keys: item[1], body });

const enumerate = (name, filter) =>
  envelope('Enumerate', name, {
    keys: here,
    body: `<n:Enumerate><w:OptimizeEnumeration/><w:MaxElements>5</w:MaxElements>${filter}</n:Enumerate>`,
  });
const associated = `<b:AssociatedInstances><b:Object>${referenceXml(...item)}</b:Object><b:Role>B</b:Role></b:AssociatedInstances>`;
const pull = '<n:Pull><n:EnumerationContext>1</n:EnumerationContext><n:MaxTime>PT1S</n:MaxTime></n:Pull>';
const run = `<p:Run_INPUT><p:Text>a</p:Text><p:Others>${referenceXml(...other)}</p:Others></p:Run_INPUT>`;

export const WSMAN = {
  seeds: [
    envelope('Get', 'F_Item', { keys: item[1], header: `${HEADERS}<w:FragmentTransfer>Id</w:FragmentTransfer>` }),
    put(itemXml('b')),
    envelope('Create', 'F_Item', { keys: here, body: itemXml('c') }),
    enumerate(
      'F_Item',
      `<w:EnumerationMode>EnumerateEPR</w:EnumerationMode>${filterXml('selector', selectorsXml({ Big: -9 }))}`,
    ),
    enumerate(ALL_CLASSES, filterXml('WQL', 'SELECT Id FROM F_Item WHERE Big &lt; 0')),
    enumerate(ALL_CLASSES, filterXml('association', associated)),
  ],
  // These are read in full, and then find no such instance, enumeration or provider.
  refusedSeeds: [
    envelope('Delete', 'F_Link', { keys: { A: item, B: other, ...here } }),
    envelope('Pull', ALL_CLASSES, { body: pull }),
    envelope('Run', 'F_Item', { keys: item[1], body: run }),
  ],
  run: send,
};
