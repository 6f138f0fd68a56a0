import { expect } from 'chai';
import { CimClient, CimPath } from 'cimbal/client';
import { basic } from '../../support/api.js';
import { eventually, failureOf } from '../../support/server.js';
import {
  addDestination,
  addFilter,
  control,
  create,
  INTEROP,
  recorder,
  ring,
  startBells,
  subscribe,
  unsubscribeAll,
} from '../support.js';

describe('subscriptions', () => {
  let server;
  let client;
  let listener;
  const statusOf = async (promise) => (await failureOf(promise)).status;
  const listening = (expected) =>
    eventually(async () => expect(await control(server, 'Listening')).to.have.members(expected));

  before(async () => {
    server = await startBells({ indicationPollInterval: 1 });
    ({ client } = server);
  });
  beforeEach(async () => {
    listener = await recorder();
  });
  afterEach(async () => {
    await unsubscribeAll(server);
    await listener.close();
  });
  after(() => server.stop());

  it('delivers what matches, projected and numbered from 0', async () => {
    await subscribe(client, listener.url, { query: 'SELECT Stroke, Note FROM Bell_Rung WHERE Stroke > 1' });
    await ring(server, 4, '<a & "b">\n');
    const [first] = await listener.waitFor(2);
    expect(first.properties).to.have.keys('Stroke', 'Note', 'SequenceContext', 'SequenceNumber');
    expect(first.get('Note')).to.equal('<a & "b">\n');
    expect(listener.values('Stroke')).to.eql([2, 3]);
    expect(listener.values('SequenceNumber')).to.eql([0n, 1n]);
    expect(new Set(listener.values('SequenceContext')).size).to.equal(1);
  });

  it('serves a CQL filter on a superclass, and fills in the time, the identifier and the filter name', async () => {
    await server.compile('[Indication] class Far_Away : CIM_ProcessIndication {};', 'root/ibmsd');
    const filter = { Name: 'all', QueryLanguage: 'DMTF:CQL', SourceNamespaces: ['root/cimv2', 'root/ibmsd'] };
    await subscribe(client, listener.url, { query: 'SELECT * FROM CIM_ProcessIndication', filter });
    await ring(server, 2);
    const [first, second] = await listener.waitFor(2);
    expect(first.className).to.equal('Bell_Rung');
    expect(first.get('IndicationFilterName')).to.equal('all');
    expect(first.get('IndicationTime').toDate().getTime()).to.be.closeTo(Date.now(), 60_000);
    expect(first.get('IndicationIdentifier')).to.not.equal(second.get('IndicationIdentifier'));
  });

  it('follows RepeatNotificationPolicy, and needs its numbers', async () => {
    const query = 'SELECT Note FROM Bell_Rung';
    const policy = { RepeatNotificationPolicy: 3, RepeatNotificationCount: 2 };
    expect((await failureOf(subscribe(client, listener.url, policy))).message).to.include('RepeatNotificationInterval');
    expect(await statusOf(subscribe(client, listener.url, { RepeatNotificationPolicy: 1 }))).to.equal('NOT_SUPPORTED');
    const { path } = await subscribe(client, listener.url, { query, ...policy, RepeatNotificationInterval: 3600 });
    await ring(server, 5, 'ding');
    await ring(server, 1, 'dong');
    await listener.waitFor(3);
    await client.modifyInstance(path, { RepeatNotificationPolicy: 2 });
    await ring(server, 1, 'ding');
    await listener.waitFor(4);
    expect(listener.values('Note')).to.eql(['ding', 'ding', 'dong', 'ding']);
  });

  it('runs one generator, and only while a subscription is enabled', async () => {
    await listening([]);
    const { path } = await subscribe(client, listener.url);
    const [user] = (await control(server, 'Listening'))[0].split(':');
    const second = await subscribe(client, listener.url);
    await listening([`${user}:2`]);
    await client.deleteInstance(second.path);
    await client.setProperty(path, 'SubscriptionState', 4);
    await listening([]);
    await client.setProperty(path, 'SubscriptionState', 2);
    expect((await ring(server)).returnValue).to.equal(1);
    await listener.waitFor(1);
  });

  it('goes on after the provider has crashed', async () => {
    await subscribe(client, listener.url);
    await ring(server);
    await listener.waitFor(1);
    await failureOf(client.invokeMethod('Bell_Control', 'Crash'));
    await eventually(async () => (await ring(server)).returnValue === 1);
    await listener.waitFor(2);
    expect(listener.values('SequenceNumber')).to.eql([0n, 1n]);
  });

  it('ends a subscription when its duration is over', async () => {
    const { path } = await subscribe(client, listener.url, { SubscriptionDuration: 3600 });
    expect(Number(await client.getProperty(path, 'SubscriptionTimeRemaining'))).to.be.within(3500, 3600);
    await client.setProperty(path, 'SubscriptionDuration', 1);
    await eventually(async () => (await statusOf(client.getInstance(path))) === 'NOT_FOUND');
    await listening([]);
  });

  it('takes references in which the keys that the server sets are left empty', async () => {
    const blank = (path) => new CimPath(path.className, { ...path.keys, SystemName: '', SystemCreationClassName: '' });
    const Filter = blank(await addFilter(client, 'SELECT * FROM Bell_Rung'));
    await create(client, 'CIM_IndicationSubscription', {
      Filter,
      Handler: blank(await addDestination(client, listener.url)),
    });
    await ring(server);
    await listener.waitFor(1);
  });

  it('refuses what cannot work, and keeps nothing of it', async () => {
    const refusals = [
      [() => addFilter(client, 'SELECT * FROM'), 'INVALID_QUERY'],
      [() => addFilter(client, 'SELECT * FROM Bell_Tower'), 'INVALID_QUERY'],
      [() => addFilter(client, 'SELECT * FROM Bell_Rung', { QueryLanguage: 'SQL' }), 'QUERY_LANGUAGE_NOT_SUPPORTED'],
      [() => addFilter(client, 'SELECT * FROM Bell_Rung', { SourceNamespace: 'no/where' }), 'INVALID_NAMESPACE'],
      [() => addFilter(client, 'SELECT * FROM Bell_Rung', { Name: '' }), 'INVALID_PARAMETER'],
      [() => addDestination(client, 'ftp://127.0.0.1/'), 'INVALID_PARAMETER'],
      [() => addDestination(client, { className: 'PG_ListenerDestinationFile', File: 'here' }), 'INVALID_PARAMETER'],
      [() => subscribe(client, listener.url, { query: 'SELECT * FROM Bell_Silent' }), 'NOT_SUPPORTED'],
      [
        () => subscribe(client, listener.url, { query: "SELECT * FROM Bell_Rung WHERE Note = 'forbidden'" }),
        'ACCESS_DENIED',
      ],
      [() => subscribe(client, listener.url, { SubscriptionState: 9 }), 'INVALID_PARAMETER'],
    ];
    for (const [attempt, status] of refusals) expect(await statusOf(attempt()), String(attempt)).to.equal(status);
    expect(await client.enumerateInstanceNames('CIM_IndicationSubscription', INTEROP).toArray()).to.eql([]);
  });

  it('keeps a filter or destination that is in use', async () => {
    const { Filter, Handler } = await subscribe(client, listener.url);
    expect(await statusOf(client.deleteInstance(Filter))).to.equal('FAILED');
    expect(await statusOf(client.deleteInstance(Handler))).to.equal('FAILED');
    expect(await statusOf(client.setProperty(Filter, 'Query', 'SELECT Note FROM Bell_Rung'))).to.equal('FAILED');
    expect(await statusOf(create(client, 'CIM_IndicationSubscription', { Filter, Handler }))).to.equal(
      'ALREADY_EXISTS',
    );
    expect(await client.associatorNames(Filter, { assocClass: 'CIM_IndicationSubscription' }).toArray()).to.have.length(
      1,
    );
  });

  it('rests while enableIndicationService is false', async () => {
    const set = async (value) =>
      expect((await server.run('cimconfig', ['-s', `enableIndicationService=${value}`])).code).to.equal(0);
    await subscribe(client, listener.url);
    await set(false);
    await listening([]);
    expect(await statusOf(addDestination(client, listener.url))).to.equal('NOT_SUPPORTED');
    await set(true);
    await eventually(async () => (await ring(server)).returnValue === 1);
    await listener.waitFor(1);
  });

  it('raises lifecycle indications by polling, and takes no failed poll for deletions', async () => {
    const cimv2 = { namespace: 'root/cimv2' };
    await create(client, 'Bell_Tower', { Id: 'old', Height: 1 }, cimv2);
    await subscribe(client, listener.url, {
      query: 'SELECT * FROM CIM_InstIndication WHERE SourceInstance ISA Bell_Tower',
    });
    const tower = await create(client, 'Bell_Tower', { Id: 'new', Height: 10 }, cimv2);
    await listener.waitFor(1);
    await client.invokeMethod('Bell_Control', 'Break', { Broken: true });
    await eventually(() => server.log().includes('the towers are out of sight'));
    await client.invokeMethod('Bell_Control', 'Break', { Broken: false });
    await client.setProperty(tower, 'Height', 20);
    await listener.waitFor(2);
    await client.deleteInstance(tower);
    const all = await listener.waitFor(3);
    expect(all.map((each) => [each.className, each.get('SourceInstance').properties])).to.eql([
      ['CIM_InstCreation', { Id: 'new', Height: 10 }],
      ['CIM_InstModification', { Id: 'new', Height: 20 }],
      ['CIM_InstDeletion', { Id: 'new', Height: 20 }],
    ]);
    expect(all[1].get('PreviousInstance').get('Height')).to.equal(10);
    expect(all[1].get('ChangedPropertyNames')).to.eql(['Height']);
  });

  it('leaves a lifecycle class to the provider that raises it, and polls for the others', async () => {
    const module = `export default {
      name: 'Ropes',
      mof: 'class Bell_Rope { [Key] string Id; }; [Indication] class Bell_RopeCreation : CIM_InstCreation {};',
      providers: {
        Bell_Rope: { enumerate: () => [{ Id: String(Math.random()) }] },
        Bell_RopeCreation: {
          *indications(ctx) { yield { SourceInstance: ctx.instance('Bell_Rope', { Id: 'own' }) }; },
        },
      },
    };`;
    await server.drop('ropes.mjs', module, 'Ropes');
    await subscribe(client, listener.url, {
      query: 'SELECT * FROM CIM_InstIndication WHERE SourceInstance ISA Bell_Rope',
    });
    const all = await listener.waitFor(3);
    expect(all.slice(0, 3).map(({ className }) => className)).to.eql([
      'Bell_RopeCreation',
      'CIM_InstDeletion',
      'CIM_InstDeletion',
    ]);
  });

  describe('of a user who is no administrator', () => {
    let reader;
    before(async () => {
      await server.addUser('rita', 'reader', 'secret');
      reader = new CimClient({ url: server.httpUrl, user: 'rita', password: 'secret' });
    });
    after(() => reader.close());

    it('have a generator of their own, which runs as that user', async () => {
      await subscribe(client, listener.url, { query: 'SELECT * FROM Bell_Rung WHERE Stroke > 5' });
      const { path } = await subscribe(reader, listener.url);
      expect(await control(server, 'Listening'))
        .to.have.length(2)
        .and.include('rita:1');
      await ring(server);
      await listener.waitFor(1);
      expect(listener.values('Caller')).to.eql(['rita']);
      await reader.deleteInstance(path);
    });

    it('end with the user, also as a stream of events', async () => {
      await server.addUser('sam', 'reader', 'secret');
      const url = `${server.httpUrl}/api/indications?query=SELECT * FROM Bell_Rung`;
      const stream = await fetch(url, { headers: { authorization: basic('sam:secret') } });
      await listening(['sam:1']);
      await server.run('cimbal', ['user', 'remove', 'sam']);
      await eventually(async () => {
        await ring(server);
        expect(await control(server, 'Listening')).to.eql([]);
      });
      expect(await stream.text()).to.match(/event: error\n.*sam may no longer subscribe/);
    });

    it("cannot touch other users' objects, write files or read secrets", async () => {
      const hook = {
        className: 'PG_ListenerDestinationWebhook',
        Destination: `${listener.url}/key`,
        BearerToken: 'token',
      };
      const { Filter, Handler, path } = await subscribe(client, hook);
      const denied = [
        () => reader.deleteInstance(path),
        () => reader.setProperty(path, 'SubscriptionState', 4),
        () => reader.setProperty(Handler, 'Destination', listener.url),
        () => reader.deleteInstance(Filter),
        async () =>
          create(reader, 'CIM_IndicationSubscription', {
            Filter: await addFilter(reader, 'SELECT * FROM Bell_Rung'),
            Handler,
          }),
        () => addDestination(reader, { className: 'PG_ListenerDestinationFile', File: `${server.home}/file` }),
        () => addDestination(reader, { className: 'PG_ListenerDestinationSystemLog' }),
      ];
      for (const attempt of denied) expect(await statusOf(attempt()), String(attempt)).to.equal('ACCESS_DENIED');
      expect((await reader.getInstance(Handler)).properties).to.include({
        Destination: listener.url,
        BearerToken: null,
      });
      expect(await client.getProperty(Handler, 'BearerToken')).to.equal('token');
    });
  });
});
