import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { CimClient } from 'cimbal/client';
import { eventually, failureOf } from '../../support/server.js';
import { describeOnEachStore } from '../../support/stores.js';
import { control, INTEROP, queueOf, recorder, ring, startBells, subscribe, unsubscribeAll } from '../support.js';

describeOnEachStore('the delivery queue', () => {
  const counted = (server, handler, expected) =>
    eventually(async () => expect(await queueOf(server, handler)).to.include(expected));
  const opened = [];
  const listen = async (options) => opened[opened.push(await recorder(options)) - 1];
  afterEach(() => Promise.all(opened.splice(0).map((listener) => listener.close())));

  describe('across restarts', () => {
    const patient = { maxIndicationDeliveryRetryAttempts: 1000 };
    let server;
    afterEach(() => server.stop());

    it('keeps 10,000 indications through SIGKILL, and delivers them in order', async () => {
      server = await startBells(patient);
      expect(existsSync(join(server.home, 'indications'))).to.equal(false);
      const down = await listen();
      const { Handler } = await subscribe(server.client, down.url);
      await down.close();
      await ring(server, 10_000);
      await counted(server, Handler, { QueueDepth: 10_000n });
      await server.stop('SIGKILL');

      server = await startBells(patient, { home: server.home });
      expect((await ring(server)).returnValue, 'the generator runs once the server is ready').to.equal(1);
      const listener = await listen({ port: down.port });
      await eventually(() => listener.received.length >= 10_001, 55_000);
      const numbers = Array.from({ length: 10_001 }, (_, index) => index);
      expect(listener.values('SequenceNumber').map(Number)).to.eql(numbers);
      expect(listener.values('Stroke')).to.eql(numbers.map((number) => number % 10_000));
      expect(new Set(listener.values('SequenceContext')).size).to.equal(1);

      await counted(server, Handler, { QueueDepth: 0n });
      await server.stop();
      server = await startBells(patient, { home: server.home });
      await ring(server, 1, 'last');
      await listener.waitFor(10_002);
      expect(listener.values('Note').slice(10_000), 'a clean stop repeats nothing').to.eql(['ding', 'last']);

      await server.stop();
      writeFileSync(join(server.home, 'indications', 'format'), '2\n');
      const { message } = await failureOf(startBells(patient, { home: server.home }));
      expect(message).to.include('indication queue').and.include('format version 2');
    }).timeout(120_000);

    it('rests the subscriptions of a user who may no longer subscribe', async () => {
      server = await startBells();
      await server.addUser('rita', 'reader', 'secret');
      const rita = () => new CimClient({ url: server.httpUrl, user: 'rita', password: 'secret' });
      const { url } = await listen();
      await subscribe(rita(), url);
      await server.run('cimbal', ['user', 'remove', 'rita']);
      await ring(server);
      await eventually(async () => expect(await control(server, 'Listening')).to.eql([]));
      expect(opened[0].received).to.eql([]);

      await server.addUser('rita', 'reader', 'secret');
      await server.stop();
      server = await startBells({ enableSubscriptionsForNonprivilegedUsers: false }, { home: server.home });
      expect(await control(server, 'Listening')).to.eql([]);
      expect((await failureOf(subscribe(rita(), url))).status).to.equal('ACCESS_DENIED');
    });
  });

  describe('with a listener that fails', () => {
    let server;
    let failing;
    before(async () => {
      server = await startBells({ maxIndicationDeliveryRetryAttempts: 1, maxIndicationQueueLength: 5 });
    });
    beforeEach(async () => {
      failing = Object.assign(await listen(), { refusing: true });
    });
    afterEach(() => unsubscribeAll(server));
    after(() => server.stop());

    it('holds up no other, also when the listener never answers', async () => {
      let release;
      const stuck = new Promise((resolve) => {
        release = resolve;
      });
      const [silent, well] = [await listen({ onIndication: () => stuck }), await listen()];
      for (const { url } of [silent, failing, well]) await subscribe(server.client, url);
      await ring(server, 3);
      await well.waitFor(3).finally(release);
    });

    it('drops the oldest past its bound, and counts and logs them', async () => {
      const { Handler } = await subscribe(server.client, failing.url);
      await ring(server, 8);
      await counted(server, Handler, { QueueDepth: 5n, Dropped: 3n });
      failing.refusing = false;
      await failing.waitFor(5);
      expect(failing.values('SequenceNumber')).to.eql([3n, 4n, 5n, 6n, 7n]);
      await eventually(() => expect(server.log()).to.match(/dropped \d indications? for .*queue is full/));
    });

    it('gives up after the retries, and then follows OnFatalErrorPolicy and PersistenceType', async () => {
      const { client } = server;
      const [ignoring, disabling, removing, transient] = [
        await subscribe(client, failing.url),
        await subscribe(client, failing.url, { OnFatalErrorPolicy: 3 }),
        await subscribe(client, failing.url, { OnFatalErrorPolicy: 4 }),
        await subscribe(client, { Destination: failing.url, PersistenceType: 3 }),
      ];
      await ring(server);
      await counted(server, ignoring.Handler, { QueueDepth: 0n, Dropped: 1n, FailedAttempts: 2n });
      await eventually(async () => {
        const left = await client.enumerateInstances('CIM_IndicationSubscription', INTEROP).toArray();
        const states = [ignoring, disabling, removing, transient].map(({ path }) =>
          left.find((each) => each.path.equals(path))?.get('SubscriptionState'),
        );
        expect(states).to.eql([2, 4, undefined, undefined]);
      });
      expect((await failureOf(client.getInstance(transient.Handler))).status).to.equal('NOT_FOUND');
      await eventually(() => expect(server.log()).to.include('gave up after 2 attempts'));
    });
  });
});
