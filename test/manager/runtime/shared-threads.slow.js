import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { temporaryDirectory } from '../../support/files.js';
import { agentsOf, modulePath, refusalOf } from '../../support/modules.js';
import { eventually, failureOf, startServer } from '../../support/server.js';

/** Its instance tells its thread, and how often it has been read since the module was loaded. */
const sharer = (name, members = 'sharesThread: true', text = 'one') => `
import { existsSync, writeFileSync } from 'node:fs';
import { threadId } from 'node:worker_threads';
let reads = 0;
export default {
  name: '${name}',
  group: 'together',
  mof: \`class ${name}_Item {
    [Key] string Id; string Thread; string Text; uint32 Reads;
    [Static] uint32 Spin(); [Static] uint32 Throw(); [Static] uint32 Exit(); [Static] uint32 Plod([In] string Flag);
  };\`,
  providers: {
    ${name}_Item: {
      enumerate: () => [{ Id: 'a', Thread: process.pid + '/' + threadId, Text: '${text}', Reads: ++reads }],
      methods: {
        Spin() { for (;;); },
        Throw: () => new Promise(() => setTimeout(() => { throw new Error('from a timer'); })),
        Exit: () => process.exit(3),
        Plod(ctx, _keys, { Flag }) {
          writeFileSync(Flag, '');
          // Three times providerTimeout, without letting go of the thread.
          for (let step = 0; step < 30; step++) {
            Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
            ctx.progress();
          }
          return 7;
        },
      },
    },
  },
  ${members}
};`;

describe('modules that share a thread', () => {
  let server;
  const item = async (name) => (await server.client.getInstance(`${name}_Item.Id="a"`)).properties;
  const call = (name, method, args) => server.client.invokeMethod(`${name}_Item`, method, args);

  beforeEach(async () => {
    server = await startServer({ providerTimeout: 2 });
    await server.drop('ash.mjs', sharer('Ash'), 'Ash');
    await server.drop('elm.mjs', sharer('Elm'), 'Elm');
  });
  afterEach(() => server.stop());

  it('have one, and a module of their group that does not allow it has its own', async () => {
    await server.drop('oak.mjs', sharer('Oak', ''), 'Oak');
    const [ash, oak, elm] = await Promise.all(['Ash', 'Oak', 'Elm'].map(item));
    expect(elm.Thread).to.equal(ash.Thread);
    expect(oak.Thread).to.not.equal(ash.Thread);
    expect((await agentsOf(server)).map(({ Modules }) => Modules.toSorted())).to.deep.equal([['Ash', 'Elm', 'Oak']]);
    await failureOf(call('Ash', 'Exit'));
    expect(await item('Oak')).to.include({ Thread: oak.Thread, Reads: 2 });
  });

  it('still share it after a restart of the server', async () => {
    await server.stop();
    server = await startServer({}, { home: server.home });
    expect((await item('Ash')).Thread).to.equal((await item('Elm')).Thread);
  });

  it('go on when one is disabled or replaced, and that one starts afresh', async () => {
    const { Thread } = await item('Ash');
    await item('Elm');
    await server.client.invokeMethod(modulePath('Elm'), 'stop');
    await server.client.invokeMethod(modulePath('Elm'), 'start');
    expect((await item('Elm')).Reads).to.equal(1);
    await server.drop('elm.mjs', sharer('Elm', undefined, 'two'));
    await eventually(async () => (await item('Elm')).Text === 'two');
    expect(await item('Ash')).to.include({ Thread, Reads: 2 });
  });

  it('go on when another fails in initialize', async () => {
    const members = "sharesThread: true, initialize() { throw new Error('no such device'); }";
    await server.drop('yew.mjs', sharer('Yew', members), 'Yew');
    const { Thread } = await item('Ash');
    expect((await failureOf(item('Yew'))).message).to.match(/Yew failed in initialize: no such device/);
    expect(await item('Ash')).to.include({ Thread, Reads: 2 });
  });

  const FAULTS = { Spin: /stuck in a loop/, Throw: /from a timer \(at elm\.mjs:/, Exit: /exited with code 3/ };
  for (const [method, cause] of Object.entries(FAULTS)) {
    it(`all start again in one new thread after ${method}, and an idle one is not blamed`, async () => {
      const { Thread } = await item('Ash');
      const { message } = await failureOf(call('Elm', method));
      expect(message).to.include('the thread that Ash, Elm share').and.match(cause);
      const [ash, elm] = [await item('Ash'), await item('Elm')];
      expect(ash).to.include({ Reads: 1, Thread: elm.Thread }).and.not.include({ Thread });
      const status = await server.client.getProperty(modulePath('Ash'), 'OperationalStatus');
      expect(status).to.deep.equal([2]);
      await eventually(() => /ERROR.*the module Elm lost/i.test(server.log()));
      expect(server.log()).to.not.match(/ERROR.*the module Ash lost/i);
    });
  }

  it('wait for one that holds the thread but makes progress, and none is called stuck', async () => {
    const { Thread } = await item('Ash');
    await item('Elm');
    const Flag = join(temporaryDirectory(), 'begun');
    const slow = call('Elm', 'Plod', { Flag });
    await eventually(() => existsSync(Flag));
    const [ash, elm, { returnValue }] = await Promise.all([item('Ash'), item('Elm'), slow]);
    expect([ash.Thread, elm.Thread, returnValue]).to.deep.equal([Thread, Thread, 7]);
  });

  it('stop together when all are idle, each with its cleanup', async () => {
    const directory = temporaryDirectory();
    await server.stop();
    for (const name of ['Ash', 'Elm']) {
      const members = `sharesThread: true, cleanup() { writeFileSync('${directory}/${name}', ''); }`;
      writeFileSync(join(server.home, '3rdprovider', `${name.toLowerCase()}.mjs`), sharer(name, members));
    }
    server = await startServer({ providerIdleTimeout: 1 }, { home: server.home });
    await Promise.all([item('Ash'), item('Elm')]);
    await eventually(async () => (await agentsOf(server)).length === 0);
    expect(['Ash', 'Elm'].map((name) => existsSync(join(directory, name)))).to.deep.equal([true, true]);
  });

  it('are what the shipped pack is made of', async () => {
    await server.drop('yew.mjs', sharer('Yew').replace("'together'", "'cimbal'"), 'Yew');
    for (const name of ['IBMOS400_ComputerSystem', 'IBMi_Group', 'IBM_RealTimeMetricService'])
      await server.client.enumerateInstanceNames(name).toArray();
    const { message } = await failureOf(call('Yew', 'Exit'));
    expect(message).to.include('the thread that HardwareModule, HostModule, MetricsModule, Yew share');
  });

  it('cannot ask for more threads', async () => {
    await server.drop('yew.mjs', sharer('Yew', 'sharesThread: true, threads: 2'));
    await refusalOf(server, 'yew.mjs', /with sharesThread, threads must be 1/);
  });
});
