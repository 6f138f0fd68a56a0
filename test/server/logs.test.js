import { existsSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { TRACE_COMPONENTS } from '#framework/config/trace-components.js';
import { eventually, failureOf, startServer } from '../support/server.js';

const TALKER = `export default { name: 'Talker', mof: 'class T_Talk { [Key] string Id; };', providers: { T_Talk: {
  async get(ctx, { Id }) {
    for (const level of ['debug', 'info', 'warn', 'error']) ctx.log[level](level + ' ' + Id);
    await ctx.cim.getClass('T_Talk');
    return { Id };
  },
} } };`;

describe('the log and the trace', () => {
  let server;
  const path = (name) => join(server.home, 'logs', name);
  const entries = (name) =>
    existsSync(path(name))
      ? readFileSync(path(name), 'utf8')
          .trim()
          .split('\n')
          .filter(Boolean)
          .map((line) => JSON.parse(line))
      : [];
  const talk = (id) => server.client.getInstance(`T_Talk.Id="${id}"`);
  const heard = (name, id) => entries(name).filter(({ msg }) => msg.endsWith(` ${id}`));
  async function set(values) {
    for (const [name, value] of Object.entries(values)) {
      const setting = `root/PG_Internal:PG_ConfigSetting.PropertyName="${name}"`;
      await server.client.setProperty(setting, 'CurrentValue', value === null ? null : String(value));
    }
  }

  before(async () => {
    server = await startServer();
    await server.drop('talker.mjs', TALKER, 'Talker');
  });
  afterEach(async () => {
    const names = ['traceLevel', 'traceComponents', 'traceFacility', 'traceFilePath', 'logLevel', 'logdir'];
    await set(Object.fromEntries([...names, 'maxLogFileSizeKBytes'].map((name) => [name, null])));
    rmSync(path(''), { recursive: true });
  });
  after(() => server.stop());

  it('logs from logLevel up', async () => {
    const all = ['debug', 'info', 'warn', 'error'];
    for (const [index, logLevel] of ['TRACE', 'INFORMATION', 'WARNING', 'SEVERE', 'FATAL'].entries()) {
      await set({ logLevel });
      await talk(logLevel);
      expect(heard('cimserver.log', logLevel).map(({ level }) => level)).to.eql(all.slice(index));
    }
  });

  it('moves with logdir, and stays within its size', async () => {
    await set({ logdir: 'logs/other', maxLogFileSizeKBytes: 32 });
    for (let round = 0; round < 12; round++) await talk(String(round).repeat(1000));
    const files = readdirSync(path('other')).filter((name) => name.startsWith('cimserver'));
    expect(files).to.eql(['cimserver.log', 'cimserver.log.1']);
    for (const name of files) expect(statSync(path(`other/${name}`)).size).to.be.within(1, 32 * 1024);
  });

  it('traces nothing without both a level and a component', async () => {
    await set({ traceLevel: 5 });
    await talk('a');
    await set({ traceLevel: 0, traceComponents: 'ALL' });
    await talk('b');
    expect(readdirSync(path('')).filter((name) => name.includes('.trc'))).to.eql([]);
  });

  it('traces only the level and the components that are asked for', async () => {
    await set({ traceComponents: 'Dispatcher', traceLevel: 1 });
    await talk('a');
    await failureOf(server.client.getClass('T_Missing'));
    expect(entries('cimserver.trc')).to.have.length(1);
    expect(entries('cimserver.trc')[0].msg).to.match(/^getClass T_Missing for .* failed: NOT_FOUND/);
    expect(statSync(path('cimserver.trc')).mode & 0o777).to.equal(0o600);
  });

  it("traces an agent's module in a file of its own", async () => {
    await set({ traceComponents: 'ProviderAgent', traceLevel: 3 });
    await talk('x');
    const text = entries('cimserver.trc.Talker.cimserver')
      .map(({ msg }) => msg)
      .join('\n');
    expect(text).to.match(/request \d+: get T_Talk for .*debug: debug x.*up-call getClass.*is done/s);
  });

  it('has something to say for each component', async () => {
    await set({ traceComponents: 'ALL', traceLevel: 5, logLevel: 'TRACE' });
    await server.compile('class T_Traced { [Key] string Id; };');
    await server.client.invokeMethod('root/PG_InterOp:PG_ProviderModule.Name="Talker"', 'stop');
    await server.client.invokeMethod('root/PG_InterOp:PG_ProviderModule.Name="Talker"', 'start');
    await talk('x');
    await server.addUser('rita', 'reader', 'a password');
    const refused = await server.run('cimcli', [
      'dc',
      'T_Traced',
      '-l',
      new URL(server.httpUrl).host,
      '-u',
      'rita',
      '-p',
      'a password',
    ]);
    expect(refused.stderr).to.include('ACCESS_DENIED');
    const all = () => [...entries('cimserver.trc'), ...entries('cimserver.trc.Talker.cimserver')];
    // The test of subscriptions has those two.
    const expected = Object.keys(TRACE_COMPONENTS).filter((name) => !['Server', 'IndicationService'].includes(name));
    await eventually(() => expect(all().map(({ component }) => component)).to.include.members(expected), 3000);
    expect(JSON.stringify(all())).not.to.include('a password').and.not.include(btoa('rita:a password'));
  });

  it('sends the trace to the log with traceFacility=Log', async () => {
    await set({ traceFacility: 'Log', traceComponents: 'ALL', traceLevel: 2 });
    await talk('y');
    const traced = entries('cimserver.log').filter(({ level }) => level === 'trace');
    expect(traced.some(({ module }) => module === 'Talker')).to.equal(true);
    expect(existsSync(path('cimserver.trc'))).to.equal(false);
  });

  it('writes through no link', async () => {
    await talk('z');
    symlinkSync(path('target'), path('link'));
    expect((await failureOf(set({ traceFilePath: 'link' }))).status).to.equal('INVALID_PARAMETER');
    expect(existsSync(path('target'))).to.equal(false);
  });
});
