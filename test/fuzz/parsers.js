// The parsers of what clients, operators and agents send. Each may refuse its input, but only with a clear error.
import { FrameReader, toFrame } from '#framework/agent/frames.js';
import { intrinsicCallXml, readIntrinsicCall } from '#framework/cimxml/calls.js';
import { XmlError } from '#framework/cimxml/elements.js';
import { parseXml } from '#framework/cimxml/parse.js';
import { Conformer } from '#framework/model/conform.js';
import { CimDateTime } from '#framework/model/datetime.js';
import { CimError } from '#framework/model/errors.js';
import { parseAcceptLanguage } from '#framework/model/languages.js';
import { CimPath } from '#framework/model/path.js';
import { compileMof } from '#framework/mof/compile.js';
import { decodeMof } from '#framework/mof/files.js';
import { compileQuery, parseFilter, parseQuery } from '#framework/query/index.js';
import { openMemoryRepository } from '#framework/repository/index.js';

const namespace = 'test/fuzz';
const MOF = `#pragma locale("en_US")
Qualifier Key : boolean = false, Scope(property, reference), Flavor(DisableOverride, ToSubclass);
Qualifier Association : boolean = false, Scope(association);
Qualifier EmbeddedInstance : string = null, Scope(any);
Qualifier Values : string[], Scope(any), Flavor(Translatable);
/* A comment */ class F_Item {
  [Key] string Id; [Values{"a", "b" "c"}] uint16 Codes[] = {0x1F, 017, 101b, NULL}; real64 Load = -1.5e3; char16 Letter = '\\x41';
  datetime When; [EmbeddedInstance("F_Item")] string Inner; sint64 Big; uint32 Run(string Text, F_Item REF Others[]);
};
[Association] class F_Link { [Key] F_Item REF A; [Key] F_Item REF B; }; // to the line's end
instance of F_Item as $a { Id = "a\\n\\"q\\""; When = "20240229120000.000000+060"; Big = -9; Inner = instance of F_Item { Id = "in"; }; };
instance of F_Link { A = $a; B = "F_Item.Id=\\"b\\""; };`;

const store = openMemoryRepository();
await store.change((draft) => compileMof(draft, [{ name: 'seed.mof', text: MOF }], { namespace, existing: 'keep' }));
const schema = store.schema(namespace);
const [[item], [link]] = ['F_Item', 'F_Link'].map((name) => [...store.instances(namespace, name)]);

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
  'wire frames': {
    seeds: [toFrame({ type: 'chunk', id: 1, rows: [item.values, link.values], error: new CimError('FAILED', 'x') })],
    run: (bytes) => new FrameReader(() => {}).push(bytes),
    // Whatever this throws ends the agent's pool, with the message.
    isClear: (error) => error instanceof Error,
  },
};
