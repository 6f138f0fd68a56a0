// The parsers of what clients, operators and agents send. Each may refuse its input, but only with a clear error.

import { intrinsicCallXml, readIntrinsicCall } from '#framework/cimxml/calls.js';
import { XmlError } from '#framework/cimxml/elements.js';
import { parseXml } from '#framework/cimxml/parse.js';
import { parseHostList } from '#framework/inventory/fleet/host-list.js';
import { Conformer } from '#framework/model/conform.js';
import { CimDateTime } from '#framework/model/datetime.js';
import { CimError } from '#framework/model/errors.js';
import { parseAcceptLanguage } from '#framework/model/languages.js';
import { CimPath } from '#framework/model/path.js';
import { decodeText } from '#framework/model/text.js';
import { compileMof } from '#framework/mof/compile.js';
import { decodeMof } from '#framework/mof/files.js';
import { compileQuery, parseFilter, parseQuery } from '#framework/query/index.js';
import { openMemoryRepository } from '#framework/repository/index.js';
import { readCertificates, readRevocationLists } from '#framework/security/x509.js';
import { FrameReader, toFrame } from '#framework/wire/frames.js';
import { certify, revoke } from '../support/pki.js';
import { MOF, namespace, seededStore } from './schema.js';
import { WSMAN } from './wsman.js';

const store = await seededStore();
const schema = store.schema(namespace);
const [items, [link]] = ['F_Item', 'F_Link'].map((name) => [...store.instances(namespace, name)]);
const item = items.find((each) => each.get('Inner'));
const authority = await certify('Root', { authority: true });
const list = await revoke(authority, [authority]);

const query = (parse, language, ...seeds) => ({
  seeds,
  run(bytes) {
    const compiled = compileQuery(parse(language, String(bytes)), schema, 'F_Item');
    compiled.matches(item);
    compiled.project(item);
  },
});

function call(operation, ...args) {
  const content = intrinsicCallXml(
    { operation, args, options: { propertyList: ['Id'], maxObjectCount: 5 } },
    namespace,
  );
  return `<IMETHODCALL NAME="${operation}">${content}</IMETHODCALL>`;
}

const pemOrDer = (run, ...seeds) => ({
  seeds,
  run,
  isClear: ({ message }) => /^(?:it holds no|the file)/.test(message) && !/out of range|undefined|Buffer/.test(message),
});

export const isClear = (error) => error instanceof CimError || error instanceof XmlError;

export const PARSERS = {
  MOF: {
    seeds: [MOF],
    run: (bytes) =>
      openMemoryRepository().change((draft) =>
        compileMof(draft, [decodeMof('f.mof', bytes)], { namespace, existing: 'update' }),
      ),
  },
  WQL: query(
    parseQuery,
    'WQL',
    `SELECT Id, Big FROM F_Item WHERE NOT (Big < -5 OR Id LIKE '[a-c]%_') AND Load >= 1.5e0 AND When IS NOT NULL`,
  ),
  CQL: query(
    parseQuery,
    'DMTF:CQL',
    `SELECT I.Inner.Id FROM F_Item I WHERE I.Inner ISA F_Item AND I.Inner.F_Item::Id || 'x' LIKE 'i.*' AND ANY c IN Codes SATISFIES (c * 2 = 62) OR Codes[1] = 15`,
  ),
  FQL: query(
    parseFilter,
    'DMTF:FQL',
    `When > '20240101000000.000000+000' AND (ANY Codes = 31 OR Codes = {1, 2}) AND Inner.Id <> 'it''s'`,
  ),
  'object paths': {
    seeds: [String(link.path), '//host:5989/test/fuzz:F_Item.Id="a\\"b"', 'F_Item.Id=5'],
    run: (bytes) => new Conformer(store, namespace, 'lenient').path(CimPath.parse(String(bytes))),
  },
  datetimes: {
    seeds: ['20240229235959.999999-720', '99999999235959.******:000'],
    run: (bytes) => new CimDateTime(String(bytes)).microseconds,
  },
  'language lists': {
    seeds: ['de-CH, en;q=0.5, x-private, *;q=0.1'],
    run: (bytes) => parseAcceptLanguage(String(bytes)),
  },
  'CIM-XML requests': {
    seeds: [
      call('createInstance', item),
      call('modifyInstance', link),
      call('createClass', schema.declaredClass('F_Item')),
      call('setQualifier', schema.findQualifier('Values')),
      call('openAssociatorInstances', link.path),
    ],
    run(bytes) {
      const { attributes, children } = parseXml(String(bytes));
      readIntrinsicCall(attributes.NAME ?? '', children.slice(1), { namespace });
    },
  },
  'WS-Management requests': WSMAN,
  'host lists': {
    seeds: ['Our servers\nRack;Host name;Port\n4;"db1.test";\n4;[::1];15989\n', 'db1 # ours\nhttp://127.0.0.1:80/a\n'],
    run: (bytes) => parseHostList(decodeText(bytes).text, 'hosts'),
    isClear: ({ message, cause }) => /^(?:hosts|the file)/.test(message) && !(cause instanceof TypeError),
  },
  certificates: pemOrDer(readCertificates, authority.cert, Buffer.from(authority.cert.split('-----')[2], 'base64')),
  'revocation lists': pemOrDer(readRevocationLists, list.pem, list.der),
  'wire frames': {
    seeds: [toFrame({ type: 'chunk', id: 1, rows: [item.values, link.values], error: new CimError('FAILED', 'x') })],
    run: (bytes) => new FrameReader(() => {}).push(bytes),
    // Whatever this throws ends the agent's pool, with the message.
    isClear: (error) => error instanceof Error,
  },
};
