import { expect } from 'chai';
import { CimClient, CimInstance } from 'cimbal/client';
import { fixture, smallModule } from '../support/modules.js';
import { failureOf, startServer } from '../support/server.js';

describe('the SDK, through a server', () => {
  let server;
  let cim;
  before(async () => {
    server = await startServer({ enableAuthentication: false, providerTimeout: 20 });
    cim = server.client;
    await server.drop('sdk.mjs', fixture('sdk.mjs'), 'Sdk');
  });
  after(() => server.stop());

  const context = async (options, client = cim) =>
    (await client.enumerateInstances('Sdk_Context', options).toArray())[0].properties;
  const call = async (method, args, client = cim) =>
    (await client.invokeMethod('Sdk_Context', method, args)).returnValue;

  it('carries every kind of value exactly', async () => {
    const { When, Span, Inner, ...plain } = (await cim.getInstance('Sdk_Value.Id="all"')).properties;
    expect(plain).to.deep.equal({
      Id: 'all',
      Small: 255,
      Big: 18446744073709551615n,
      Low: -5n,
      Real: 0.1,
      Text: '<a & "b">\r\n',
      List: [1, null],
      Never: null,
    });
    expect([When.text, Span.text]).to.deep.equal(['20240229120000.000000+000', '00000001000001.500000:000']);
    expect(Inner.properties).to.deep.equal({ Number: 1n, Text: 'inside' });
  });

  it('derives names, property lists, properties and queries from enumerate', async () => {
    expect(await cim.enumerateInstanceNames('Sdk_Value').map(String).toArray()).to.deep.equal([
      'root/cimv2:Sdk_Value.Id="all"',
      'root/cimv2:Sdk_Value.Id="none"',
    ]);
    expect((await cim.getInstance('Sdk_Value.Id="all"', { propertyList: ['small'] })).properties).to.deep.equal({
      Small: 255,
    });
    expect(await cim.getProperty('Sdk_Value.Id="none"', 'Small')).to.equal(null);
    expect(
      await cim
        .execQuery('WQL', 'SELECT Id FROM Sdk_Value WHERE Small > 200')
        .map((row) => row.get('Id'))
        .toArray(),
    ).to.deep.equal(['all']);
    expect((await failureOf(cim.getInstance('Sdk_Value.Id="other"'))).status).to.equal('NOT_FOUND');
    expect((await failureOf(cim.deleteInstance('Sdk_Value.Id="all"'))).status).to.equal('NOT_SUPPORTED');
  });

  for (const [name, cause] of Object.entries({
    range: /Sdk_Bad\.Small: 256 does not fit uint8/,
    text: /Sdk_Bad\.Small: "1" does not fit uint8/,
    inexact: /Sdk_Bad\.Big: 1152921504606847000 .*bigint/,
    control: /Sdk_Bad\.Text: "bell\\u0007".*U\+0007/,
    surrogate: /Sdk_Bad\.Text: "x+….*U\+D800 at position 100/,
    element: /Sdk_Bad\.List: -1 does not fit uint16/,
    date: /Sdk_Bad\.When: Invalid Date/,
    function: /Sdk_Bad\.Text: \[Function/,
    unknown: /Sdk_Bad has no property Smal to hold 1; did you mean Small/,
    key: /Sdk_Bad\.Id: a key cannot be NULL/,
    notObject: /gave 7 where an instance of Sdk_Bad is wanted/,
  })) {
    it(`names module, class, property and value for a bad result: ${name}`, async () => {
      await cim.invokeMethod('Sdk_Bad', 'Choose', { Name: name });
      const error = await failureOf(cim.enumerateInstances('Sdk_Bad').toArray());
      await cim.invokeMethod('Sdk_Bad', 'Choose');
      expect(error.status).to.equal('FAILED');
      expect(error.message).to.include('the module Sdk ').and.match(cause);
    });
  }

  it("checks a method's result", async () => {
    expect((await failureOf(cim.invokeMethod('Sdk_Bad', 'Overflow'))).message).to.match(
      /module Sdk .*Sdk_Bad\.Overflow\(\): 300 does not fit uint8/,
    );
  });

  it('creates with keys that the provider chooses, modifies and deletes', async () => {
    const first = await cim.createInstance(CimInstance.from('Sdk_Note', { Text: 'one' }));
    const second = await cim.createInstance(CimInstance.from('Sdk_Note', { Text: 'two' }));
    expect([first.key('Number'), second.key('Number')]).to.deep.equal([1n, 2n]);
    await cim.modifyInstance(first, { Text: 'changed' });
    await cim.deleteInstance(second);
    expect(
      await cim
        .enumerateInstances('Sdk_Note')
        .map(({ properties }) => properties)
        .toArray(),
    ).to.deep.equal([{ Number: 1n, Text: 'changed', Colour: 'red' }]);
    expect((await failureOf(cim.getInstance(second))).status).to.equal('NOT_FOUND');
  });

  it('asks references, and keeps only what refers to the source', async () => {
    const [link] = await cim.references('Sdk_Note.Number=1', { role: 'note' }).toArray();
    expect(link.get('Via')).to.equal('Sdk_Note as Note');
    expect(
      await cim
        .associators('Sdk_Value.Id="all"')
        .map((note) => note.get('Text'))
        .toArray(),
    ).to.deep.equal(['changed']);
    expect(await cim.associatorNames('Sdk_Value.Id="none"').toArray()).to.deep.equal([]);
  });

  it('tells the provider about the request, and the client about the language of the reply', async () => {
    let language;
    const options = {
      languages: ['de', 'en-US'],
      propertyList: ['languages', 'WANTED', 'Timeout'],
      onContentLanguage: (tags) => (language = tags),
    };
    expect(await context(options)).to.deep.equal({
      Languages: ['de', 'en-US'],
      Wanted: ['Id', 'Languages', 'Wanted', 'Timeout'],
      Timeout: 20,
    });
    expect(language).to.deep.equal(['de']);
    expect(await context()).to.include({ Id: 'root/cimv2:Sdk_Context', Role: 'admin', Wanted: null });
  });

  it('serves up-calls into the same module, many at once, and ends a circle of them', async () => {
    expect(await Promise.all(Array.from({ length: 20 }, () => call('Depth', { Levels: 10 })))).to.deep.equal(
      Array(20).fill(10),
    );
    expect((await failureOf(call('Depth', { Levels: 1000 }))).message).to.include('up-calls nest deeper than 16');
  });

  it('makes up-calls as the same user', async () => {
    const stranger = new CimClient({ url: server.httpUrl });
    expect(await context({}, stranger)).to.include({ User: 'anonymous', Role: 'anonymous' });
    expect([await call('Write'), await call('Write', {}, stranger)]).to.deep.equal(['allowed', 'ACCESS_DENIED']);
    stranger.close();
  });

  it("passes a provider's status and CIM_Error to the client", async () => {
    const error = await failureOf(call('Refuse'));
    expect(error).to.include({ status: 'ACCESS_DENIED', message: 'not today' });
    expect(error.instances[0].properties).to.deep.equal({ ErrorType: 4, MessageID: 'S1' });
  });

  it('registers what a provider does not support', async () => {
    const path =
      'root/PG_InterOp:PG_ProviderCapabilities.ProviderModuleName="Sdk",ProviderName="Sdk_Value",CapabilityID="1"';
    expect(await cim.getProperty(path, 'SupportedProperties'))
      .to.include('Small')
      .and.not.include('Never');
  });

  it('gives each thread of a module its share of the requests', async () => {
    const top = "import { threadId } from 'node:worker_threads';";
    await server.drop(
      'wide.mjs',
      smallModule('Wide', { top, members: 'threads: 3', text: "' + threadId + '" }),
      'Wide',
    );
    const rounds = Array.from({ length: 30 }, () => cim.getProperty('Wide_Item.Id="a"', 'Text'));
    expect(new Set(await Promise.all(rounds)).size).to.equal(3);
  });

  for (const [settings, expected] of [
    [{ enableNormalization: true }, 9],
    [{ enableNormalization: true, forceProviderProcesses: false }, 9],
    [{ enableNormalization: true, excludeModulesFromNormalization: 'Other, sdk' }, null],
  ]) {
    it(`keeps ctx.store over a restart, and gives ${expected} for a missing property with ${JSON.stringify(settings)}`, async () => {
      await server.stop();
      expect(server.log()).to.include('Sdk: initialized in thread true').and.include('Sdk: cleaned up');
      server = await startServer(settings, { home: server.home });
      cim = server.client;
      expect(await cim.getProperty('Sdk_Value.Id="none"', 'Small')).to.equal(expected);
      expect((await context()).Notes).to.equal(1);
    });
  }
});
