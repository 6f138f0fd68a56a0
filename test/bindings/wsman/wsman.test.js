import { expect } from 'chai';
import { eventually, failureOf } from '../../support/server.js';
import {
  ALL_CLASSES,
  CLASSES,
  envelope,
  filterXml,
  find,
  findAll,
  parse,
  plain,
  referenceXml,
  selectorsXml,
  wsmanClient,
} from '../../support/wsman.js';
import { startStage } from './stage.js';

const SCREW = 'M3 +1:2 "x"';
const GEAR = { keys: { Id: 'gear' } };
const BIN = ['P_Bin', { Aisle: '7', Level: '2' }];
const HERE = { __cimnamespace: 'root/cimv2' };
const SMALL = '<w:MaxEnvelopeSize s:mustUnderstand="true">8192</w:MaxEnvelopeSize>';
const EPR = '<w:EnumerationMode>EnumerateEPR</w:EnumerationMode>';
const optimized = (count) => `<w:OptimizeEnumeration/><w:MaxElements>${count}</w:MaxElements>`;
const idsOf = (items) => items.map((item) => plain(item).Id);

describe('WS-Management', () => {
  let server;
  let admin;
  let reader;
  before(async () => {
    ({ server, admin, reader } = await startStage({ maxRequestKBytes: 1024 }));
  });
  after(() => server.stop());

  const faultOf = async (reply) => {
    const { fault, xml } = await reply;
    expect(fault, xml).to.be.an('object');
    return [fault.name, fault.detail].filter(Boolean).join(' ');
  };

  describe('instances', () => {
    it('gets one with exact text, big integers, NULLs and properties in name order', async () => {
      const request = envelope('Get', 'p_screw', { keys: { id: SCREW } });
      const { content, root, status } = await reader.send(request);
      expect(status).to.equal(200);
      expect(content).to.include({ name: 'P_Screw', uri: `${CLASSES}/P_Screw` });
      expect(Object.entries(plain(content))).to.deep.equal([
        ['Count', '2'],
        ['Id', SCREW],
        ['Label', ' <tiny>\r\n'],
        ['Length', '4.0'],
        ['Lots', ['18446744073709551615', null]],
        ['Nut', null],
      ]);
      expect(find(root, 'RelatesTo').text).to.equal(find(parse(request), 'MessageID').text);
      expect(find(root, 'Action').text).to.match(/transfer\/GetResponse$/);
    });

    it("answers in the vendor's URI that was asked for", async () => {
      const uri = 'http://schemas.example.com/wbem/wscim/1/cim-schema/2/P_Part';
      expect((await reader.call('Get', uri, GEAR)).content.uri).to.equal(uri);
    });

    it('creates, puts back unchanged and deletes one with every kind of value', async () => {
      const times = [
        ['Datetime', '2024-02-29T23:59:58.00025-05:30', '20240229235958.000250-330'],
        ['Interval', 'P3DT0H4M0.5S', '00000003000400.500000:000'],
        ['CIM_DateTime', '202402********.******+000', '202402********.******+000'],
      ];
      const body = `<p:P_Kinds><p:Id>1</p:Id><p:Flag>1</p:Flag><p:Letter> </p:Letter><p:Ratio>-INF</p:Ratio>
        <p:Big>-9223372036854775808</p:Big><p:Text/><p:Words>one</p:Words>
        ${times.map(([name, text]) => `<p:Times><c:${name}>${text}</c:${name}></p:Times>`).join('')}
        <p:Parts xmlns:q="${CLASSES}/P_Screw" i:type="q:P_Screw_Type"><q:Lots>5</q:Lots><q:Nut><q:Id>n</q:Id></q:Nut></p:Parts>
        <p:Parts><q:P_Part xmlns:q="${CLASSES}/P_Part"><q:Id>wrapped</q:Id></q:P_Part></p:Parts></p:P_Kinds>`;
      const created = await admin.call('Create', 'P_Kinds', { body });
      expect(plain(created.content)).to.deep.equal(['P_Kinds', { Id: '1', ...HERE }]);
      const stored = await server.client.getInstance('P_Kinds.Id=1');
      expect(stored.properties).to.deep.include({
        Flag: true,
        Letter: ' ',
        Ratio: -Infinity,
        Big: -(2n ** 63n),
        Text: '',
        Words: ['one'],
      });
      expect(stored.get('Times').map(String)).to.deep.equal(times.map((forms) => forms[2]));
      const [screw, part] = stored.get('Parts');
      expect([screw.get('Lots'), screw.get('Nut').get('Id'), part.get('Id')]).to.deep.equal([[5n], 'n', 'wrapped']);

      const keys = { Id: 1 };
      const got = await admin.call('Get', 'P_Kinds', { keys });
      expect(plain(got.content).Times).to.deep.equal(times.map(([name, text]) => ({ [name]: text })));
      const same = /<p:P_Kinds.*P_Kinds>/s.exec(got.xml)[0].replaceAll('xsi:', 'i:');
      expect((await admin.call('Put', 'P_Kinds', { keys, body: same })).content).to.deep.equal(got.content);
      expect((await server.client.getInstance('P_Kinds.Id=1')).properties).to.deep.equal(stored.properties);

      expect(await faultOf(admin.call('Create', 'P_Kinds', { body }))).to.equal('wsman:AlreadyExists');
      expect((await admin.call('Delete', 'P_Kinds', { keys })).status).to.equal(200);
      expect((await admin.call('Get', 'P_Kinds', { keys })).fault.status).to.equal('CIM_ERR_NOT_FOUND');
    });

    it('changes only what a Put carries, and one property through a fragment', async () => {
      const keys = { Id: 2 };
      const whole = (xml) => ({ keys, body: `<p:P_Kinds>${xml}</p:P_Kinds>` });
      await admin.call('Create', 'P_Kinds', whole('<p:Id>2</p:Id><p:Text>a</p:Text><p:Flag>true</p:Flag>'));
      const changed = await admin.call('Put', 'P_Kinds', whole('<p:Flag i:nil="true"/>'));
      expect(plain(changed.content)).to.include({ Text: 'a', Flag: null });
      const header = '<w:FragmentTransfer s:mustUnderstand="true">Words</w:FragmentTransfer>';
      const put = (xml) =>
        admin.call('Put', 'P_Kinds', { keys, header, body: `<w:XmlFragment>${xml}</w:XmlFragment>` });
      expect(plain((await put('<Words>x</Words><Words>y</Words>')).content)).to.deep.equal({ Words: ['x', 'y'] });
      expect(await faultOf(put('<Text>x</Text>'))).to.equal('wxf:InvalidRepresentation InvalidFragment');
      await put('');
      expect(await server.client.getProperty('P_Kinds.Id=2', 'Words')).to.deep.equal([]);
    });

    it('refuses a representation that does not fit, and keeps the instance', async () => {
      for (const xml of [
        '<p:Count>-1</p:Count>',
        '<p:Size>1</p:Size>',
        '<p:Label>a</p:Label><p:Label>b</p:Label>',
        '<p:Label><b/></p:Label>',
      ]) {
        const reply = admin.call('Put', 'P_Part', { ...GEAR, body: `<p:P_Part>${xml}</p:P_Part>` });
        expect(await faultOf(reply)).to.equal('wxf:InvalidRepresentation InvalidValues');
      }
      expect(await faultOf(admin.call('Put', 'P_Part', GEAR))).to.equal('wxf:InvalidRepresentation MissingValues');
      expect(plain((await admin.call('Get', 'P_Part', GEAR)).content)).to.include({ Count: '1', Label: 'Gear' });
    });

    it('finds each instance again by the reference that it gave', async () => {
      const body = '<p:P_Day><p:Start>2024-01-02T03:04:05Z</p:Start><p:Open>false</p:Open></p:P_Day>';
      await admin.call('Create', 'P_Day', { body });
      const references = [...(await reader.enumerate('P_Stored', EPR)), ...(await reader.enumerate('P_Day', EPR))];
      expect(references).to.have.length(3);
      for (const [name, keys] of references.map(plain)) {
        expect((await reader.call('Get', name, { keys })).content.name).to.equal(name);
      }
      const keys = { Start: '2024-01-02T04:04:05+01:00', Open: 0 };
      expect((await reader.call('Get', 'P_Day', { keys })).status).to.equal(200);
    });

    it('tells what is wrong with an address', async () => {
      const get = (name, keys) => faultOf(reader.call('Get', name, { keys }));
      expect(await get('P_Bin', { Aisle: 7 })).to.equal('wsman:InvalidSelectors InsufficientSelectors');
      expect(await get('P_Part', { Id: 'gear', Label: 'Gear' })).to.equal('wsman:InvalidSelectors UnexpectedSelectors');
      expect(await get('P_Bin', { Aisle: 7, Level: 'top' })).to.equal('wsman:InvalidSelectors TypeMismatch');
      expect(await get('P_Part', { Id: 'a', ID: 'a' })).to.equal('wsman:InvalidSelectors DuplicateSelectors');
      expect(await get('P_Part', { Id: 'none' })).to.equal('wsa:DestinationUnreachable');
      expect(await get('P_Part', { Id: 'gear', __cimnamespace: 'no/where' })).to.equal('wsa:DestinationUnreachable');
      for (const name of ['P_None', ALL_CLASSES, 'urn:x/y']) {
        expect(await get(name, {})).to.equal('wsa:DestinationUnreachable InvalidResourceURI');
      }
    });
  });

  describe('methods', () => {
    const sell = (xml) =>
      admin.call('Sell', 'P_Till', { keys: { Id: 'one' }, body: `<p:Sell_INPUT>${xml}</p:Sell_INPUT>` });

    it('passes arrays, datetimes, references and embedded instances', async () => {
      const { content } = await sell(`<p:Cents>5</p:Cents><p:Time><c:Interval>PT90M</c:Interval></p:Time>
        <p:Next>${referenceXml('P_Till', { Id: 'two' })}</p:Next><p:Receipt><p:Cents>10</p:Cents></p:Receipt>`);
      expect(content.name).to.equal('Sell_OUTPUT');
      expect(plain(content)).to.deep.equal({
        Next: ['P_Till', { Id: 'two', ...HERE }],
        Receipt: { Cents: '15', Message: '00000000013000.000000:000' },
        ReturnValue: '1',
      });
      expect(find(content, 'Cents').uri).to.equal(`${CLASSES}/P_Receipt`);
    });

    it("gives a provider's error instances in the fault", async () => {
      const { fault, content, status } = await admin.call('Jam', 'P_Till');
      expect(fault).to.include({ name: 'wsman:AccessDenied', status: 'CIM_ERR_ACCESS_DENIED' });
      expect(status).to.equal(400);
      expect(findAll(content, 'CIM_Error').map(plain)[1]).to.include({ Message: 'coin' });
    });

    it('refuses unknown methods and parameters', async () => {
      expect(await faultOf(admin.call('Dance', 'P_Till'))).to.equal('wsa:ActionNotSupported');
      expect(await faultOf(sell('<p:Pounds>1</p:Pounds>'))).to.equal('wsman:InvalidParameter');
      expect(await faultOf(sell('<p:Cents>x</p:Cents>'))).to.equal('wsman:InvalidParameter');
    });

    it('says so when a method has run but its result does not fit', async () => {
      const body = '<p:Shout_INPUT><p:Length>9000</p:Length></p:Shout_INPUT>';
      const reply = admin.call('Shout', 'P_Gate', { header: SMALL, body });
      expect(await faultOf(reply)).to.equal('wsman:EncodingLimit UnreportableSuccess');
    });
  });

  describe('enumerations', () => {
    it('gives a context, then one item for each Pull, then the end', async () => {
      const { items, context } = await reader.open('P_Part');
      expect(items).to.deep.equal([]);
      const first = await reader.resume('Pull', context);
      const last = await reader.resume('Pull', first.context);
      expect([idsOf(first.items), idsOf(last.items)]).to.deep.equal([['gear'], [SCREW]]);
      expect(last.content.children.map(({ name }) => name)).to.deep.equal(['Items', 'EndOfSequence']);
      expect(await faultOf(reader.resume('Pull', context))).to.equal('wsen:InvalidEnumerationContext');
    });

    it('answers an optimised request at once, with objects and references', async () => {
      const mode = '<w:EnumerationMode>EnumerateObjectAndEPR</w:EnumerationMode>';
      const { items, context, root } = await reader.open('P_Bin', optimized(10) + mode);
      expect(items.map(plain)).to.deep.equal([{ P_Bin: BIN[1], EndpointReference: ['P_Bin', { ...BIN[1], ...HERE }] }]);
      expect([context, find(root, 'EndOfSequence').name]).to.deep.equal(['', 'EndOfSequence']);
    });

    it('keeps a context to its user, until it is released', async () => {
      const { context } = await reader.open('P_Sale', optimized(1));
      for (const action of ['Pull', 'Release']) {
        expect(await faultOf(admin.resume(action, context))).to.equal('wsen:InvalidEnumerationContext');
      }
      expect((await reader.resume('Release', context)).status).to.equal(200);
      expect(await faultOf(reader.resume('Pull', context))).to.equal('wsen:InvalidEnumerationContext');
    });

    it('fills envelopes of the size asked for, and loses nothing between them', async () => {
      const ids = [];
      let reply = await reader.open('P_Sale', optimized(500), { header: SMALL });
      while (ids.length < 250) {
        expect(Buffer.byteLength(reply.xml)).to.be.within(6000, 8192);
        ids.push(...idsOf(reply.items));
        reply = await reader.resume('Pull', reply.context, '<n:MaxElements>500</n:MaxElements>', SMALL);
      }
      expect(ids).to.deep.equal(ids.map((_, index) => String(index)));
      const tight = reader.resume('Pull', reply.context, '<n:MaxCharacters>100</n:MaxCharacters>');
      expect(await faultOf(tight)).to.equal('wsman:EncodingLimit MaxEnvelopeSize');
      const next = await reader.resume('Pull', reply.context);
      expect(idsOf(next.items)).to.deep.equal([String(ids.length + reply.items.length)]);
      await reader.resume('Release', reply.context);
    });

    it('ends with a fault, and never as if whole, when the provider fails late', async () => {
      const { fault } = await failureOf(reader.enumerate('P_Sale'));
      expect(fault.name).to.equal('wsman:InternalError');
      expect(fault.reason).to.include('out of paper');
    });

    it('goes on after a Pull that timed out', async () => {
      const { context } = await reader.open('P_Gate');
      expect(await faultOf(reader.resume('Pull', context, '<n:MaxTime>PT0.05S</n:MaxTime>'))).to.equal(
        'wsman:TimedOut',
      );
      await eventually(async () => plain((await admin.call('Open', 'P_Gate')).content).ReturnValue === '1');
      expect(idsOf((await reader.resume('Pull', context)).items)).to.deep.equal(['late']);
      const header = '<w:OperationTimeout>PT0.05S</w:OperationTimeout>';
      expect(await faultOf(reader.call('Get', 'P_Gate', { keys: { Id: 'late' }, header }))).to.equal('wsman:TimedOut');
    });

    it('drops a context that has expired', async () => {
      const { context } = await reader.open('P_Part', '<n:Expires>PT0.01S</n:Expires>');
      // The server's timers fire in order, so a later and longer time-out shows that the context's has passed.
      const header = '<w:OperationTimeout>PT0.05S</w:OperationTimeout>';
      expect(await faultOf(reader.call('Get', 'P_Gate', { keys: { Id: 'late' }, header }))).to.equal('wsman:TimedOut');
      expect(await faultOf(reader.resume('Pull', context))).to.equal('wsen:InvalidEnumerationContext');
    });

    it('limits the enumerations of one user, also where the broker has handed over all results', async () => {
      const contexts = [];
      while (contexts.length < 500) contexts.push((await admin.open('P_Part', optimized(1))).context);
      expect(await faultOf(admin.open('P_Part'))).to.equal('wsman:QuotaLimit');
      expect(await reader.enumerate('P_Part')).to.have.length(2);
      await admin.resume('Release', contexts[0]);
      expect(await admin.enumerate('P_Part')).to.have.length(2);
    });

    it('filters with WQL, CQL and selectors', async () => {
      const where = 'FROM P_Part WHERE Count > 1';
      expect(idsOf(await reader.enumerate(ALL_CLASSES, filterXml('WQL', `SELECT * ${where}`)))).to.deep.equal([SCREW]);
      const [fragment] = await reader.enumerate('P_Part', filterXml('CQL', `SELECT Count ${where}`));
      expect([fragment.name, plain(fragment)]).to.deep.equal(['XmlFragment', { Count: '2' }]);
      const references = await reader.enumerate('P_Part', EPR + filterXml('WQL', `SELECT Count ${where}`));
      expect(references.map(plain)).to.deep.equal([['P_Screw', { Id: SCREW, ...HERE }]]);
      const select = (name, keys) => reader.enumerate(name, filterXml('selector', selectorsXml(keys)));
      expect(idsOf(await select('P_Part', { count: '01', Label: 'Gear' }))).to.deep.equal(['gear']);
      expect(await select('P_Part', { Count: 1, Label: 'Other' })).to.deep.equal([]);
      expect(await select('P_Stored', { Part: ['P_Part', GEAR.keys] })).to.have.length(1);
    });

    it('refuses a filter that it cannot apply', async () => {
      const filters = [
        filterXml('WQL', 'SELECT * FROM'),
        filterXml('WQL', 'SELECT * FROM P_Bin'),
        filterXml('selector', selectorsXml({ Size: 1 })),
        filterXml('selector', selectorsXml({ Count: 'many' })),
        filterXml('association', ''),
      ];
      for (const filter of filters)
        expect(await faultOf(reader.open('P_Part', filter))).to.equal('wsen:CannotProcessFilter');
      const { fault, content } = await reader.open('P_Part', filterXml('urn:other', 'x'));
      expect(fault.name).to.equal('wsen:FilterDialectRequestedUnavailable');
      expect(findAll(content, 'SupportedDialect')).to.have.length(4);
    });

    it('follows associations', async () => {
      const follow = (kind, xml = '', mode = '') => {
        const filter = `<b:${kind}><b:Object>${referenceXml(...BIN)}</b:Object>${xml}</b:${kind}>`;
        return reader.enumerate(ALL_CLASSES, mode + filterXml('association', filter));
      };
      const far = (...more) => follow('AssociatedInstances', ...more);
      expect(idsOf(await far('<b:AssociationClassName>P_Stored</b:AssociationClassName>'))).to.have.members([
        'gear',
        SCREW,
      ]);
      expect(await far('<b:Role>Part</b:Role>')).to.deep.equal([]);
      expect(await far('<b:ResultRole>Bin</b:ResultRole>')).to.deep.equal([]);
      const screws = '<b:ResultClassName>P_Screw</b:ResultClassName>';
      expect((await far(screws, EPR)).map(plain)).to.deep.equal([['P_Screw', { Id: SCREW, ...HERE }]]);
      const counts = await far(`${screws}<b:IncludeResultProperty>Count</b:IncludeResultProperty>`);
      expect(counts.map(plain)).to.deep.equal([{ Count: '2' }]);
      const links = await follow('AssociationInstances');
      expect(links.map((link) => plain(link).Part[1].Id)).to.have.members(['gear', SCREW]);
    });

    it('takes the unknown class of an association filter for a bad address', async () => {
      const source = `<b:Object>${referenceXml('P_Nothing', { Id: 'a' })}</b:Object>`;
      const filter = filterXml('association', `<b:AssociatedInstances>${source}</b:AssociatedInstances>`);
      const request = envelope('Enumerate', ALL_CLASSES, { body: `<n:Enumerate>${filter}</n:Enumerate>` });
      expect(await faultOf(reader.send(request))).to.match(/DestinationUnreachable InvalidResourceURI$/);
    });

    it('leaves out subclasses, or their properties', async () => {
      const withMode = (mode) => reader.enumerate('P_Part', `<b:PolymorphismMode>${mode}</b:PolymorphismMode>`);
      expect(idsOf(await withMode('None'))).to.deep.equal(['gear']);
      const [, screw] = await withMode('ExcludeSubClassProperties');
      expect([screw.name, Object.keys(plain(screw))]).to.deep.equal(['P_Part', ['Count', 'Id', 'Label']]);
      expect((await failureOf(withMode('Some'))).fault.name).to.equal('wsmb:PolymorphismModeNotSupported');
    });
  });

  describe('requests', () => {
    it('needs a user, a POST and the SOAP content type, so no form reaches an operation', async () => {
      const request = envelope('Delete', 'P_Part', GEAR);
      expect((await wsmanClient(server).post(request)).status).to.equal(401);
      for (const type of [
        'text/plain',
        'application/x-www-form-urlencoded',
        'multipart/form-data',
        'text/plain;application/soap+xml',
        '',
      ]) {
        expect((await admin.post(request, { 'content-type': type })).status).to.equal(415);
      }
      expect(await faultOf(reader.send(request))).to.equal('wsman:AccessDenied');
      expect((await reader.call('Get', 'P_Part', GEAR)).status).to.equal(200);
    });

    it('refuses DTDs, entities, deep nesting and too much', async () => {
      const get = (body) => envelope('Get', 'P_Part', { ...GEAR, body });
      const cases = [
        [`<!DOCTYPE x [<!ENTITY e "x">]>${get('')}`, 'wsman:SchemaValidationError'],
        [get('&e;'), 'wsman:SchemaValidationError'],
        [get('').slice(0, -5), 'wsman:SchemaValidationError'],
        ['', 'wsman:SchemaValidationError'],
        [get('<a>'.repeat(100_000)), 'wsman:EncodingLimit ServiceEnvelopeLimit'],
        [get('<a/>'.repeat(200_001)), 'wsman:EncodingLimit ServiceEnvelopeLimit'],
        [Buffer.from(get('é'), 'latin1'), 'wsman:EncodingLimit CharacterSet'],
        ['<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"/>', 's:VersionMismatch'],
        [get('').replace(/<a:Action.*Action>/, ''), 'wsa:MessageInformationHeaderRequired'],
        [envelope('Renew', 'P_Part'), 'wsa:ActionNotSupported'],
      ];
      for (const [request, fault] of cases) expect(await faultOf(reader.send(request))).to.equal(fault);
      expect((await reader.post(get(' '.repeat(1_100_000)))).status).to.equal(413);
    });

    it('refuses the headers that it cannot honour', async () => {
      const cases = {
        '<p:Magic s:mustUnderstand="1"/>': 's:MustUnderstand',
        '<a:ReplyTo><a:Address>urn:elsewhere</a:Address></a:ReplyTo>': 'wsman:UnsupportedFeature AddressingMode',
        '<w:MaxEnvelopeSize>8191</w:MaxEnvelopeSize>': 'wsman:EncodingLimit MinimumEnvelopeLimit',
        '<w:OperationTimeout>soon</w:OperationTimeout>': 'wsa:InvalidMessageInformationHeader',
        '<w:OptionSet><w:Option Name="x" MustComply="true"/></w:OptionSet>': 'wsman:InvalidOptions NotSupported',
        '<w:FragmentTransfer>Size</w:FragmentTransfer>': 'wsman:CannotProcessFilter',
      };
      for (const [header, fault] of Object.entries(cases)) {
        expect(await faultOf(reader.call('Get', 'P_Part', { ...GEAR, header }))).to.equal(fault);
      }
      const header = '<p:Magic/><w:OptionSet><w:Option Name="x"/></w:OptionSet>';
      expect((await reader.call('Get', 'P_Part', { ...GEAR, header })).status).to.equal(200);
    });

    it('answers UTF-16 in UTF-16, and in the language asked for', async () => {
      const request = envelope('Get', 'P_Till', { keys: { Id: 'one' }, header: '<w:Locale xml:lang="de"/>' });
      const type = 'application/soap+xml;charset=UTF-16';
      const response = await reader.post(Buffer.from(`\ufeff${request}`, 'utf16le'), { 'content-type': type });
      expect(response.headers.get('content-type')).to.equal(type);
      const root = parse(Buffer.from(await response.arrayBuffer()).toString('utf16le'));
      expect([root.attributes.lang, find(root, 'Greeting').text]).to.deep.equal(['de', 'Grüß Gott']);
    });
  });
});
