import { expect } from 'chai';
import { fixture } from '../../support/modules.js';
import { eventually, failureOf, startServer } from '../../support/server.js';

describe('streams from a provider', () => {
  let server;
  before(async () => {
    server = await startServer({ providerTimeout: 2, socketWriteTimeout: 60 });
    await server.drop('streams.mjs', fixture('streams.mjs'), 'Streams');
  });
  after(() => server.stop());

  const state = async () => (await server.client.getInstance('Stream_State.Id="state"')).properties;

  /** Waits until the endless generator has stood still while its thread served a long stream, and gives how far it got. */
  const standstill = () =>
    eventually(async () => {
      const { Yielded } = await state();
      await server.client.enumerateInstanceNames('Stream_Long').toArray();
      return (await state()).Yielded === Yielded && Yielded;
    });

  it('holds an endless generator while the client stalls, and closes it when the client leaves', async () => {
    const before = await state();
    const rows = server.client.enumerateInstances('Stream_Endless')[Symbol.asyncIterator]();
    await rows.next();
    // All that was yielded is all that can be in memory or in the socket's buffers.
    expect(Number((await standstill()) - before.Yielded)).to.be.below(30_000);
    expect((await state()).Closed).to.equal(before.Closed);
    await rows.return();
    await eventually(async () => (await state()).Closed === before.Closed + 1);
  });

  it('holds one for an open enumeration, and closes it when that times out', async () => {
    const before = await state();
    const { items, context } = await server.client.openEnumerateInstances('Stream_Endless', {
      maxObjectCount: 3,
      operationTimeout: 2,
    });
    expect(items).to.have.length(3);
    await eventually(async () => (await state()).Closed === before.Closed + 1);
    expect(Number((await state()).Yielded - before.Yielded)).to.be.below(3000);
    expect((await failureOf(server.client.pullInstancesWithPath(context, 1))).status).to.equal(
      'INVALID_ENUMERATION_CONTEXT',
    );
  });

  it('does not count a slow reader against providerTimeout', async () => {
    const before = await state();
    const rows = server.client.enumerateInstances('Stream_Endless')[Symbol.asyncIterator]();
    await rows.next();
    const heldAt = await standstill();
    // A request that began after the reader had stalled runs out of time.
    const { message } = await failureOf(server.client.enumerateInstances('Stream_Waiting').toArray());
    expect(message).to.include('providerTimeout');
    expect(await state()).to.include({ Closed: before.Closed });
    for (let id = before.Yielded + 1n; id <= heldAt; id++)
      expect((await rows.next()).value.get('Id')).to.equal(`${id}`);
    await rows.return();
    await eventually(async () => (await state()).Closed === before.Closed + 1);
  });

  it('lets a provider take longer than providerTimeout while it makes progress', async () => {
    expect(await server.client.enumerateInstances('Stream_Slow').toArray()).to.have.length(8);
  });

  it('stops an enumeration at the instance that GetInstance wants', async () => {
    const { Yielded, Closed } = await state();
    await server.client.getInstance(`Stream_Endless.Id="${Yielded + 5n}"`);
    expect(await state()).to.include({ Yielded: Yielded + 6n, Closed: Closed + 1 });
  });

  for (const [when, interrupt] of Object.entries({
    'the client goes away': (controller) => controller.abort(),
    'the time is up': () => {},
  })) {
    it(`aborts ctx.signal when ${when}`, async () => {
      const before = await state();
      const controller = new AbortController();
      const failed = failureOf(
        server.client.enumerateInstances('Stream_Waiting', { signal: controller.signal }).toArray(),
      );
      await eventually(async () => (await state()).Waiting > before.Waiting);
      interrupt(controller);
      await failed;
      await eventually(async () => (await state()).Aborted === before.Aborted + 1);
    });
  }
});
