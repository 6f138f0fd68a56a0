import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer, request as httpRequest } from 'node:http';
import { expect } from 'chai';
import { CimClient, CimInstance, CimPath } from 'cimbal/client';
import { OPERATIONS } from '#framework/model/operation-table.js';
import {
  asMPost,
  className,
  exchange,
  extrinsic,
  intrinsic,
  validator,
  value,
  withHeaders,
} from '../../cimxml/support.js';
import { failureOf, startServer } from '../../support/server.js';
import { SHOP_MOF, TILL_MODULE } from './shop.js';

const GEAR = 'P_Part.Id="gear"';
const SCREW = new CimPath('P_Screw', { Id: 'M3 +1:2 "x"' });
const BIN = 'P_Bin.Aisle=7,Level=2';
const TILL = 'P_Till.Id="one"';
const AUTHORIZATION = { Authorization: `Basic ${btoa('ada:correct horse')}` };

const names = (items) => items.map((item) => item.name ?? item.className ?? item).sort();
const all = (results) => results.toArray().then(names);

/** Passes requests on to `url`, and keeps what both sides say. */
async function record(url, documents) {
  const proxy = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray());
    const { headers, method } = request;
    const [reply] = await once(httpRequest(`${url}/cimom`, { headers, method }).end(body), 'response');
    const answer = Buffer.concat(await reply.toArray());
    documents.push(body, answer);
    response.writeHead(reply.statusCode, reply.headers).end(answer);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  return proxy;
}

const SCENES = {
  async 'reads and changes classes'(client) {
    const screw = await client.getClass('p_screw', { includeClassOrigin: true });
    expect(screw.properties[0]).to.include({ name: 'Id', key: true, classOrigin: 'P_Part', propagated: true });
    const own = await client.getClass('P_Screw', { localOnly: true, includeQualifiers: false });
    expect(names(own.properties)).to.eql(['Length', 'Lots', 'Nut']);
    expect(own.properties.flatMap(({ qualifiers }) => qualifiers)).to.eql([]);

    const added = { name: 'Head', type: 'char16', value: '+', qualifiers: [] };
    await client.createClass({ ...own, name: 'P_Bolt', superclass: 'P_Screw', properties: [] });
    const bolt = await client.getClass('P_Bolt');
    await client.modifyClass({ ...bolt, properties: [...bolt.properties, added] });
    const [changed] = await client.enumerateClasses('P_Screw', { localOnly: true }).toArray();
    expect(changed.properties).to.eql([added]);
    expect(await all(client.enumerateClassNames('P_Part'))).to.eql(['P_Screw']);
    expect(await all(client.enumerateClassNames('P_Part', { deepInheritance: true }))).to.eql(['P_Bolt', 'P_Screw']);
    await client.deleteClass('P_Bolt');
    await assert.rejects(client.getClass('P_Bolt'), { status: 'NOT_FOUND' });
  },

  async 'reads and changes qualifiers'(client) {
    const flavor = { overridable: false, toSubclass: true, translatable: false };
    const sizes = { name: 'Sizes', type: 'uint8', isArray: true, value: [1, 2], scopes: ['class', 'method'], flavor };
    await client.setQualifier(sizes);
    expect(await client.getQualifier('sizes')).to.eql(sizes);
    await client.deleteQualifier('Sizes');
    expect(await all(client.enumerateQualifiers()))
      .to.include('Key')
      .and.not.include('Sizes');
  },

  async 'reads instances'(client) {
    const screw = await client.getInstance(SCREW);
    expect(screw.properties).to.deep.include({ Label: ' <tiny>\r\n', Length: 4, Lots: [2n ** 64n - 1n, null] });
    const some = await client.getInstance(SCREW, { propertyList: ['count'], includeClassOrigin: true });
    expect([some.properties, some.shape.properties[0].classOrigin]).to.eql([{ Count: 2 }, 'P_Part']);
    const shallow = await client.enumerateInstances('P_Part', { deepInheritance: false }).toArray();
    expect(shallow.map(({ values }) => values.length)).to.eql([3, 3]);
    const paths = await client.enumerateInstanceNames('P_Part').toArray();
    expect(paths.map(String)).to.have.members([`root/cimv2:${GEAR}`, `root/cimv2:${SCREW}`]);
    expect(await client.getProperty(SCREW, 'Lots')).to.eql([2n ** 64n - 1n, null]);
    const [found] = await client.execQuery('WQL', 'SELECT Label FROM P_Part WHERE Count = 1').toArray();
    expect(found.get('Label')).to.equal('Gear');
  },

  async 'changes instances'(client) {
    const path = await client.createInstance(CimInstance.from('P_Screw', { Id: 'new', Count: 5, Label: 'a' }));
    await client.modifyInstance(path, { Length: 0.1, Label: null });
    await client.modifyInstance(path, CimInstance.from('P_Screw', { Count: 0, Lots: [1] }), { propertyList: ['Lots'] });
    await client.setProperty(path, 'Nut', CimInstance.from('P_Part', { Count: 9 }));
    const { properties } = await client.getInstance(path);
    expect(properties).to.deep.include({ Count: 5, Length: 0.1, Label: null, Lots: [1n] });
    expect((await client.getProperty(path, 'Nut')).get('Count')).to.equal(9);
    await client.setProperty(path, 'Count', null);
    expect(await client.getProperty(path, 'Count')).to.equal(null);
    await client.deleteInstance(path);
    await assert.rejects(client.getInstance(path), { status: 'NOT_FOUND' });
  },

  async 'follows associations'(client) {
    expect(await all(client.associators(BIN))).to.eql(['P_Part', 'P_Screw']);
    expect(await all(client.associatorNames(BIN, { resultClass: 'P_Screw', resultRole: 'Part' }))).to.eql(['P_Screw']);
    expect(await all(client.references(GEAR, { role: 'Bin' }))).to.eql([]);
    const [link] = await client.referenceNames(SCREW, { resultClass: 'P_Stored' }).toArray();
    expect((await client.getInstance(String(link))).get('Part').equals(SCREW)).to.equal(true);
    const [far] = await client.associatorClasses('P_Part', { assocClass: 'P_Stored' }).toArray();
    expect([far.path.className, far.cimClass.properties[0].key]).to.eql(['P_Bin', true]);
    const [near] = await client.referenceClasses('P_Bin').toArray();
    expect(near.cimClass.name).to.equal('P_Stored');
    expect((await client.referenceNames('P_Bin').toArray())[0]).to.include({ className: 'P_Stored', keys: undefined });
  },

  async pulls(client) {
    const one = { maxObjectCount: 1 };
    for (const results of [
      client.iterateInstances('P_Part', one),
      client.iterateInstancePaths('P_Part', one),
      client.iterateAssociators(BIN, one),
      client.iterateAssociatorPaths(BIN, one),
      client.iterateQuery('DMTF:CQL', 'SELECT * FROM P_Part', one),
    ]) {
      expect(await results.toArray()).to.have.length(2);
    }
    expect(await all(client.iterateReferences(BIN, one))).to.eql(['P_Stored', 'P_Stored']);
    expect(await all(client.iterateReferencePaths(GEAR, one))).to.eql(['P_Stored']);
    const filter = { filterQueryLanguage: 'DMTF:FQL', filterQuery: 'Count > 1' };
    expect(await all(client.iterateInstances('P_Part', filter))).to.eql(['P_Screw']);

    const page = await client.openQueryInstances('WQL', 'SELECT Count FROM P_Part', { returnQueryResultClass: true });
    expect([page.items, names(page.queryResultClass.properties)]).to.eql([[], ['Count']]);
    expect(await client.enumerationCount(page.context)).to.be.oneOf([null, 2n]);
    await client.closeEnumeration(page.context);
    await assert.rejects(client.pullInstances(page.context, 1), { status: 'INVALID_ENUMERATION_CONTEXT' });
  },

  async 'calls methods, and gets the details of an error'(client) {
    const Receipt = CimInstance.from('P_Receipt', { Cents: 1 });
    const args = { Cents: [2n ** 60n, 5], Time: new Date(0), Next: TILL, Receipt };
    const { returnValue, out } = await client.invokeMethod(TILL, 'Sell', args);
    expect([returnValue, String(out.Next)]).to.eql([2, `root/cimv2:${TILL}`]);
    expect(out.Receipt.properties).to.eql({ Cents: 2n ** 60n + 6n, Message: '19700101000000.000000+000' });
    const error = await failureOf(client.invokeMethod('P_Till', 'Jam'));
    expect([error.status, error.instances[0].get('Message')]).to.eql(['ACCESS_DENIED', 'coin']);
  },

  async "speaks the caller's language"(client) {
    let stated;
    const onContentLanguage = (tags) => {
      stated = tags;
    };
    const till = await client.getInstance(TILL, { languages: ['de', 'en'], onContentLanguage });
    expect([till.get('Greeting'), stated]).to.eql(['Grüß Gott', ['de']]);
  },
};

describe('the protocol, with a real server', () => {
  let server;
  const login = { user: 'ada', password: 'correct horse' };
  const addresses = () => ({
    HTTP: { port: Number(new URL(server.httpUrl).port) },
    HTTPS: { port: Number(new URL(server.httpsUrl).port), ca: server.certificate() },
    'the local socket': { path: server.socketPath },
  });
  const send = (request) => exchange(addresses().HTTP, withHeaders(request, AUTHORIZATION));

  before(async () => {
    server = await startServer({ enableHttpsConnection: true });
    await Promise.all([server.addUser(login.user, 'admin', login.password), server.compile(SHOP_MOF)]);
    await server.drop('till.mjs', TILL_MODULE, 'Till');
  });
  after(() => server?.stop());

  for (const [way, options] of Object.entries({
    HTTP: () => ({ url: server.httpUrl, ...login, gzip: true }),
    HTTPS: () => ({ url: server.httpsUrl, ...login, tls: { ca: server.certificate() } }),
    'the local socket': () => ({ socketPath: server.socketPath }),
  })) {
    describe(`over ${way}`, () => {
      let client;
      before(() => {
        client = new CimClient(options());
      });
      after(() => client.close());

      for (const [name, scene] of Object.entries(SCENES)) it(name, () => scene(client));

      it("reports a provider's late failure after the results before it", async () => {
        let count = 0;
        const read = async () => {
          for await (const _ of client.enumerateInstances('P_Sale')) count++;
        };
        await assert.rejects(read, { name: 'CimError', message: /out of paper/ });
        expect(count).to.be.above(1000);
      });

      it('takes M-POST', async () => {
        const request = asMPost(intrinsic('EnumerateInstanceNames', { ClassName: className('P_Bin') }));
        const reply = await exchange(addresses()[way], withHeaders(request, options().user && AUTHORIZATION));
        expect([reply.headers['73-cimoperation'], reply.body.includes('"Aisle"')]).to.eql(['MethodResponse', true]);
      });
    });
  }

  it('keeps to the DTD in the request and the reply of every operation', async function () {
    const validate = validator(this);
    const documents = [];
    const proxy = await record(server.httpUrl, documents);
    const client = new CimClient({ url: `http://127.0.0.1:${proxy.address().port}`, ...login });
    try {
      for (const scene of Object.values(SCENES)) await scene(client);
    } finally {
      client.close();
      proxy.close();
    }
    const sent = new Set(documents.map((text) => /METHODCALL NAME="(\w+)"/.exec(text)?.[1].toLowerCase()));
    const missed = Object.keys(OPERATIONS).filter((name) => !sent.has(name.toLowerCase()));
    expect(missed, 'those with no method of their name').to.eql([
      'associatorClasses',
      'referenceClasses',
      'invokeMethod',
    ]);
    validate(documents);
  });

  it('cuts the connection for a late failure if the client takes no trailers', async () => {
    const { status, body } = await send(intrinsic('EnumerateInstances', { ClassName: className('P_Sale') }));
    expect([status, body.includes('</IRETURNVALUE>'), body.includes('\r\n0\r\n')]).to.eql([200, false, false]);
  });

  it('lets a client close an enumeration that a failure has ended', async () => {
    const { client } = server;
    const { context } = await client.openEnumerateInstancePaths('P_Sale');
    const pullAll = async () => {
      for (;;) await client.pullInstancePaths(context, 10_000);
    };
    await assert.rejects(pullAll, /out of paper/);
    await assert.rejects(pullAll, { status: 'INVALID_ENUMERATION_CONTEXT' });
    await client.closeEnumeration(context);
    await assert.rejects(client.closeEnumeration(context), { status: 'INVALID_ENUMERATION_CONTEXT' });
  });

  it('converts parameters that come without a type', async () => {
    const receipt =
      '<INSTANCE CLASSNAME="P_Receipt"><PROPERTY NAME="Cents" TYPE="uint64"><VALUE>1</VALUE></PROPERTY></INSTANCE>';
    const parameters = `<PARAMVALUE NAME="cents"><VALUE.ARRAY>${value(20)}${value(21)}</VALUE.ARRAY></PARAMVALUE>
      <PARAMVALUE NAME="Receipt">${value(`<![CDATA[${receipt}]]>`)}</PARAMVALUE>`;
    expect((await send(extrinsic('Sell', 'P_Till', { Id: 'one' }, parameters))).body).to.include('VALUE&gt;42&lt;');
  });

  it('answers an intrinsic method that it lacks with status 7, so that clients fall back', async () => {
    for (const name of ['OpenEverything', 'InvokeMethod', 'AssociatorClasses', 'constructor']) {
      expect((await send(intrinsic(name))).code, name).to.equal(7);
    }
  });

  it('answers an unknown method on a key with a space, + and : in valid XML', async function () {
    const { code, body } = await send(extrinsic('NoSuch', 'P_Part', { Id: 'a b+c:d' }));
    expect([code, body.includes('<METHODRESPONSE NAME="NoSuch">')]).to.eql([17, true]);
    validator(this)([body]);
  });
});
