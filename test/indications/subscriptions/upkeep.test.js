import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { CimInstance, startListener } from 'cimbal/client';
import { openRepository } from '#framework/repository/index.js';
import { FINGERPRINT, SHIPPED } from '#framework/repository/release.js';
import { succeed } from '../../support/commands.js';
import { temporaryDirectory } from '../../support/files.js';
import { eventually, startServer } from '../../support/server.js';

const GREETER = `export default { name: 'Greeter', mof: '[Indication] class T_Hello : CIM_ProcessIndication {};',
  providers: { T_Hello: { async *indications(ctx) {
    yield {};
    await new Promise((resolve) => ctx.signal.addEventListener('abort', resolve));
  } } } };`;

describe('a subscription', () => {
  let server;
  const heard = [];
  let listener;
  after(async () => {
    await server?.stop();
    await listener?.close();
  });

  it('shows in the status and the trace', async () => {
    listener = await startListener({ onIndication: (indication) => heard.push(indication) });
    server = await startServer({ traceLevel: 2, traceComponents: 'IndicationService,Server' });
    await server.drop('greeter.mjs', GREETER, 'Greeter');
    const create = (className, properties) => server.client.createInstance(CimInstance.from(className, properties));
    await create('CIM_IndicationSubscription', {
      Filter: await create('CIM_IndicationFilter', { Name: 'f', Query: 'SELECT * FROM T_Hello', QueryLanguage: 'WQL' }),
      Handler: await create('CIM_ListenerDestinationCIMXML', { Name: 'h', Destination: listener.url }),
    });
    await eventually(() => heard.length === 1);
    await eventually(async () =>
      expect(await succeed(server.home, 'cimbal status')).to.match(/CIMXML\.h +0 +1 +0 +-$/m),
    );
    expect(readFileSync(join(server.home, 'logs/cimserver.trc'), 'utf8')).to.match(
      /"ready: http.*CIMXML\.h: delivered/s,
    );
  });

  it('outlives an archive, a restore and an upgrade', async () => {
    const [archive, home] = [join(temporaryDirectory(), 'a.tar'), temporaryDirectory()];
    await succeed(server.home, 'cimreparchive', archive);
    await server.stop();
    await succeed(home, 'cimbal restore', archive);
    const store = await openRepository(join(home, 'repository'));
    await store.change((draft) => draft.putRecord(SHIPPED, FINGERPRINT, 'of an earlier release'));
    await store.close();
    server = await startServer({}, { home });
    await eventually(() => heard.length === 2);
  });
});
