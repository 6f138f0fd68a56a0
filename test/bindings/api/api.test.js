import { expect } from 'chai';
import { apiClient, instanceUrl } from '../../support/api.js';
import { fixture, refusalOf } from '../../support/modules.js';
import { eventually, failureOf, startServer } from '../../support/server.js';

const ODD_ID = 'a/b "c" \\ ü%?#';
const PLANTS = '/api/classes/Garden_Plant/instances';
const NOTES = '/api/classes/Api_Note/instances';
const ids = ({ body }) => body.items.map(({ properties }) => properties.Id);

function expectError({ status, body }, httpStatus, cimStatus, cause) {
  expect([status, body.error?.status]).to.eql([httpStatus, `CIM_ERR_${cimStatus}`], JSON.stringify(body));
  expect(body.error.message).to.match(cause);
}

describe('the JSON API', () => {
  let server;
  let admin;
  let reader;

  before(async () => {
    server = await startServer({ maxRequestKBytes: 512 });
    await Promise.all([
      server.addUser('ada', 'admin', 'secret-a'),
      server.addUser('rita', 'reader', 'secret-r'),
      server.drop('garden.mjs', fixture('garden.mjs'), 'Garden'),
      server.drop('streams.mjs', fixture('streams.mjs'), 'Streams'),
      server.compile('class Api_Note { [Key] string Id; string Text; uint64 Size; datetime At; };'),
    ]);
    admin = apiClient(server, 'ada:secret-a');
    reader = apiClient(server, 'rita:secret-r');
  });
  after(() => server.stop());

  describe('reading', () => {
    it('needs a user, and says who that is', async () => {
      expect((await apiClient(server)('/api')).status).to.equal(401);
      expect((await reader('/api')).body.user).to.eql({ name: 'rita', role: 'reader' });
    });

    it('lists namespaces and classes', async () => {
      expect((await reader('/api/namespaces')).body.items).to.include.members(['root/cimv2', 'root/PG_InterOp']);
      expect((await reader('/api/classes?superclass=garden_pond')).body.items).to.eql([
        { name: 'Garden_Flood', superclass: 'Garden_Pond', kind: 'class', abstract: false },
      ]);
      const { items } = (await reader('/api/classes?namespace=root/PG_InterOp')).body;
      expect(items.find(({ name }) => name === 'PG_ProviderModuleElements').kind).to.equal('association');
    });

    it('describes a class', async () => {
      const { properties, methods } = (await reader('/api/classes/Garden_Plant')).body;
      expect(properties.find(({ key }) => key)).to.include({ name: 'Id', type: 'string', origin: 'Garden_Plant' });
      expect(properties.find(({ name }) => name === 'Caption').origin).to.equal('CIM_ManagedElement');
      expect(methods[0].parameters[1]).to.include({ name: 'Left', in: false, out: true });
    });

    it('gives values that JSON has no exact form for as text', async () => {
      const [rose, odd, oak] = (await reader(PLANTS)).body.items.map(({ properties }) => properties);
      expect(rose).to.deep.include({ Seeds: '18446744073709551615', Colours: ['red', null], Sown: null });
      expect(odd).to.include({ Ratio: 'INF', Age: '00000003000000.000000:000' });
      expect(oak).to.include({ Seeds: 12, Sown: '20200301120000.000000+000' });
    });

    it('gets each instance by the path that it lists', async () => {
      for (const item of (await reader(PLANTS)).body.items) {
        expect((await reader(instanceUrl(item.path))).body).to.eql(item);
      }
      const { body } = await reader('/api/instances/Garden_Plant.Id=oak?properties=Height');
      expect(body.properties).to.eql({ Height: 2000 });
    });

    it('filters and queries', async () => {
      expect(ids(await reader(`${PLANTS}?where=Height > 10`))).to.eql(['rose', 'oak']);
      const first = await reader('/api/query?query=SELECT Id FROM Garden_Plant WHERE Height > 10&limit=1');
      expect([...ids(first), ...ids(await reader(first.body.next))]).to.eql(['rose', 'oak']);
    });

    it('follows associations', async () => {
      const oak = '/api/instances/Garden_Plant.Id=oak';
      expect(ids(await reader(`${oak}/associators?association=Garden_Shade`))).to.have.members(['rose', ODD_ID]);
      expect(ids(await reader(`${oak}/associators?association=Garden_Shade&role=Short`))).to.eql([]);
      const { items } = (await reader(`${oak}/references?association=Garden_Shade`)).body;
      expect(items).to.have.length(2);
      for (const link of items) expect((await reader(instanceUrl(link.path))).body).to.eql(link);
    });
  });

  describe('long lists', () => {
    it('come whole without a limit', async () => {
      const reply = await reader('/api/classes/Stream_Long/instances');
      expect([new Set(ids(reply)).size, reply.body.next]).to.eql([30_000, null]);
    });

    it('come in pages, for their own user alone', async () => {
      const first = await reader('/api/classes/Stream_Endless/instances?limit=250&properties=Id');
      expectError(await admin(first.body.next), 410, 'INVALID_ENUMERATION_CONTEXT', /ended/);
      const second = await reader(first.body.next);
      expect([...ids(first), ...ids(second)]).to.eql(Array.from({ length: 500 }, (_, index) => String(index)));
      expect((await reader(second.body.next, { method: 'DELETE' })).status).to.equal(204);
      expectError(await reader(second.body.next), 410, 'INVALID_ENUMERATION_CONTEXT', /ended/);
    });

    it('keep their namespace from page to page', async () => {
      const first = await reader('/api/classes/PG_ProviderModule/instances?namespace=interop&limit=1');
      expect((await reader(first.body.next)).body.items[0].class).to.equal('PG_ProviderModule');
    });

    it('never look whole after a failure', async () => {
      const flood = '/api/classes/Garden_Flood/instances';
      expectError(await reader(`${flood}?properties=Id`), 500, 'FAILED', /the dam broke/);
      expect((await failureOf(reader(flood))).message).to.equal('terminated');
    });

    it('stop their provider when the client leaves', async () => {
      const state = async () => (await server.client.getInstance('Stream_State.Id="state"')).properties;
      const leaving = new AbortController();
      const left = failureOf(reader('/api/classes/Stream_Waiting/instances', { signal: leaving.signal }));
      await eventually(async () => (await state()).Waiting === 1);
      leaving.abort();
      await left;
      await eventually(async () => (await state()).Aborted === 1);
    });
  });

  describe('changing', () => {
    it('creates, changes and deletes an instance', async () => {
      const json = { Id: ODD_ID, Size: '18446744073709551615', At: '20200301120000.000000+060' };
      const created = await admin(NOTES, { json });
      expect(created.status).to.equal(201);
      const url = created.headers.get('location');
      expectError(await admin(NOTES, { json }), 409, 'ALREADY_EXISTS', /exists/);
      expect((await admin(url, { method: 'PATCH', json: { text: 'new' } })).status).to.equal(204);
      expect((await reader(url)).body.properties).to.eql({ ...json, Text: 'new' });
      expect((await admin(url, { method: 'DELETE' })).status).to.equal(204);
      expectError(await reader(url), 404, 'NOT_FOUND', /Api_Note/);
    });

    it('calls methods', async () => {
      const watered = await admin('/api/instances/Garden_Plant.Id=oak/methods/Water', { json: { Litres: 30 } });
      expect(watered.body).to.eql({ returnValue: 0, out: { Left: 70 } });
      const Plant = { class: 'Garden_Plant', path: null, properties: { Id: 'fern', Colours: ['green'] } };
      const json = { Plant, Count: '9007199254740993' };
      expect((await admin('/api/classes/Garden_Plant/methods/Echo', { json })).body.out).to.eql(json);
    });

    it('takes a body that was saved with a byte-order mark or as UTF-16', async () => {
      for (const encoding of ['utf8', 'utf16le']) {
        const body = Buffer.from(`\ufeff{"Id": "ü${encoding}"}\r\n`, encoding);
        expect((await admin(NOTES, { json: {}, body })).body.path).to.include(`ü${encoding}`);
      }
    });

    it('is denied to a reader', async () => {
      for (const [path, method] of [
        [NOTES, 'POST'],
        ['/api/instances/Api_Note.Id=a', 'PATCH'],
        ['/api/instances/Api_Note.Id=a', 'DELETE'],
        ['/api/instances/Garden_Plant.Id=oak/methods/Water', 'POST'],
        ['/api/modules/Garden/disable', 'POST'],
      ]) {
        expectError(await reader(path, { method, json: {} }), 403, 'ACCESS_DENIED', /rita/);
      }
    });
  });

  describe('modules', () => {
    it('are listed with their classes, and with the files that were refused', async () => {
      await server.drop('broken.mjs', 'export default {');
      await refusalOf(server, 'broken.mjs');
      await reader(PLANTS);
      const { items, refused } = (await admin('/api/modules')).body;
      const garden = items.find(({ name }) => name === 'Garden');
      expect(garden).to.include({ status: 'ok', lastError: null });
      expect(garden.classes).to.include('root/cimv2:Garden_Plant');
      expect(garden.processIds).to.have.length(1);
      expect(refused.map(({ path }) => path)).to.eql([`${server.home}/3rdprovider/broken.mjs`]);
    });

    it('are disabled and enabled', async () => {
      expect((await admin('/api/modules/garden/disable', { json: {} })).body.status).to.equal('stopped');
      expect((await reader(PLANTS)).body.error.message).to.include('Garden');
      expect((await admin('/api/modules/Garden/enable', { json: {} })).body.status).to.equal('ok');
      expect(ids(await reader(PLANTS))).to.have.length(3);
    });

    it('show their log to administrators', async () => {
      await admin('/api/instances/Garden_Plant.Id=rose/methods/Water', { json: { Litres: 1 } });
      await eventually(async () => {
        const { items } = (await admin('/api/modules/Garden/log?limit=1')).body;
        expect(items.map(({ level, message }) => `${level} ${message}`).join('\n')).to.match(/^warn .*watered rose/);
      });
      expect(JSON.stringify((await admin('/api/modules/Streams/log')).body.items)).not.to.include('watered');
      expectError(await reader('/api/modules/Garden/log'), 403, 'ACCESS_DENIED', /administrator/);
    });
  });

  describe('bad requests', () => {
    const nested = (depth) => (depth ? { Text: { class: 'Api_Note', properties: nested(depth - 1) } } : {});
    const raw = (body) => ({ json: {}, body });
    const cases = [
      ['/api/nothing', {}, 404, 'NOT_FOUND', /openapi.json/],
      ['/api/instances/root/cimv2:Api_Note.Id=a', {}, 404, 'NOT_FOUND', /%2F/],
      ['/api/instances/Api_Note.Id=100%', {}, 400, 'INVALID_PARAMETER', /%25/],
      ['/api/classes/No_Class', {}, 404, 'NOT_FOUND', /No_Class/],
      ['/api/classes/No_Class/instances', {}, 404, 'INVALID_CLASS', /No_Class/],
      ['/api/classes?namespace=no/where', {}, 404, 'INVALID_NAMESPACE', /no\/where/],
      ['/api/modules/Nobody', {}, 404, 'NOT_FOUND', /Nobody/],
      ['/api/pages/x', {}, 410, 'INVALID_ENUMERATION_CONTEXT', /no such page/],
      ['/api/query', {}, 400, 'INVALID_PARAMETER', /query is missing/],
      [`${PLANTS}?were=1`, {}, 400, 'INVALID_PARAMETER', /"were".*where/],
      [`${PLANTS}?limit=0`, {}, 400, 'INVALID_PARAMETER', /whole number/],
      [`${PLANTS}?limit=1&limit=2`, {}, 400, 'INVALID_PARAMETER', /twice/],
      [`${PLANTS}?where=Hight = 1`, {}, 400, 'INVALID_QUERY', /Hight/],
      [NOTES, { method: 'PUT' }, 405, 'NOT_SUPPORTED', /GET, POST/],
      [NOTES, { method: 'POST', body: '{"Id":"a"}' }, 415, 'INVALID_PARAMETER', /application\/json/],
      [NOTES, raw('{"Id":'), 400, 'INVALID_PARAMETER', /not JSON/],
      [NOTES, raw(`{"Id":${'['.repeat(200_000)}${']'.repeat(200_000)}}`), 400, 'INVALID_PARAMETER', /inside an array/],
      [NOTES, raw('{"Id":"a","Size":18446744073709551615}'), 400, 'INVALID_PARAMETER', /Size/],
      [NOTES, raw('{"Id":"a","__proto__":"b"}'), 400, 'INVALID_PARAMETER', /no property __proto__/],
      [NOTES, { json: [] }, 400, 'INVALID_PARAMETER', /JSON object/],
      [NOTES, { json: { Text: {} } }, 400, 'INVALID_PARAMETER', /no instance/],
      [NOTES, { json: nested(20) }, 400, 'INVALID_PARAMETER', /nest deeper/],
      [NOTES, { json: { Text: 'x'.repeat(600_000) } }, 413, 'SERVER_LIMITS_EXCEEDED', /maxRequestKBytes/],
    ];
    for (const [path, options, ...expected] of cases) {
      it(`${path} gets ${expected.join(' ')}`, async () => expectError(await admin(path, options), ...expected));
    }
  });

  it('answers as its OpenAPI description says', async () => {
    const { paths, components } = (await reader('/api/openapi.json')).body;
    const samples = { class: 'Garden_Plant', path: 'Garden_Plant.Id=oak', module: 'Garden' };
    const plain = Object.entries(paths).filter(
      ([path, { get }]) => get && !/page|query|indications|openapi/.test(path),
    );
    expect(plain).to.have.length.above(9);
    for (const [path, { get }] of plain) {
      const { status, body } = await admin(path.replace(/\{(\w+)\}/g, (_, name) => samples[name]));
      const name = get.responses[status].content['application/json'].schema.$ref.split('/').at(-1);
      expect(body, path).to.have.all.keys(Object.keys(components.schemas[name].properties));
    }
  });
});
