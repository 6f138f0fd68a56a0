import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { CimInstance } from 'cimbal/sdk';
import { openModule } from 'cimbal/testing';
import { openPrivateBroker } from '#framework/broker/private.js';
import { SERVER_CALLER } from '#framework/model/caller.js';
import { temporaryDirectory, writeTree } from '../support/files.js';
import { fixturePath } from '../support/modules.js';
import { ROOT } from '../support/requirements.js';
import { eventually, failureOf, runCommand } from '../support/server.js';

describe('cimbal/testing', () => {
  let module;
  before(async () => {
    module = await openModule(fixturePath('sdk.mjs'));
  });
  after(() => module.close());

  const ring = (Text) => module.cim.invokeMethod('Sdk_Context', 'Ring', { Text });

  it('runs a generator only while a subscription wants it, and shows it the filters', async () => {
    expect((await ring('unheard')).returnValue).to.equal(0);
    const subscription = await module.subscribe("SELECT Text FROM Sdk_Rang WHERE Text <> 'dull'");
    expect((await ring('dull')).out.Filters).to.deep.equal(['Sdk_Rang for cimserver']);
    await ring('bright');
    expect((await subscription.next()).properties).to.deep.equal({ Text: 'bright' });
    subscription.close();
    await eventually(async () => (await ring('unheard')).returnValue === 0);
  });

  it('lets authorizeFilter refuse a subscription', async () => {
    const error = await failureOf(
      module.subscribe('SELECT * FROM Sdk_Rang', { caller: { name: 'guest', role: 'reader' } }),
    );
    expect(error).to.include({ status: 'ACCESS_DENIED', message: 'guest may not listen' });
  });

  it('hands an indication to a consumer', async () => {
    await module.consume('Echo', CimInstance.from('Sdk_Rang', { Text: 'hello' }));
    expect(module.log).to.include('Sdk: consumed hello');
  });
});

describe("a module's indication generator", () => {
  it('hears of new filters, restarts after a crash, rests while Degraded, and resumes when enabled', async () => {
    const lines = [];
    const note = (line) => lines.push(line);
    const { broker, close } = await openPrivateBroker({
      modules: [fixturePath('sdk.mjs')],
      settings: { maxFailedProviderModuleRestarts: 1 },
      log: { debug: note, info: note, warn: note, error: note },
    });
    try {
      const cim = broker.as(SERVER_CALLER);
      const listening = async () => (await cim.invokeMethod('Sdk_Context', 'Ring', { Text: 'x' })).returnValue === 1;
      const crash = () => failureOf(cim.invokeMethod('Sdk_Context', 'Crash'));
      const control = (method) => cim.invokeMethod('root/PG_InterOp:PG_ProviderModule.Name="Sdk"', method);
      const shape = broker.store.schema('root/cimv2').shape('Sdk_Rang');
      const [source] = broker.manager.indicationSources(shape);
      const feed = broker.manager.feed(source, shape, { caller: SERVER_CALLER, filters: [], deliver() {} });
      await feed.started;
      expect(await listening()).to.equal(true);
      feed.setFilters([{ query: { className: 'Sdk_Rang' }, owner: SERVER_CALLER }]);
      await eventually(() => lines.includes('Sdk: filters: 1'));

      await crash();
      await eventually(listening);
      await crash();
      await eventually(() => source.module.registration.status === 'degraded');
      expect(await listening()).to.equal(false);
      await control('start');
      await eventually(listening);
      await control('stop');
      await control('start');
      await eventually(listening);
    } finally {
      await close();
    }
  });
});

describe('cimbal check', () => {
  const check = (files, ...args) => runCommand('cimbal', ['check', ...args], { cwd: writeTree(files) });

  it('finds repeated keys, bad values, a GetInstance that disagrees and ends that do not resolve', async () => {
    const { code, stdout } = await check(
      {
        'm.mjs': `export default { name: 'M', mof: \`
          class M_Twice { [Key] string Id; };
          class M_Bad { [Key] uint8 Id; };
          class M_Torn { [Key] string Id; string Text; uint32 Ticks; };
          class M_Good { [Key] string Id; real64 Clock; };
          [Association] class M_Loose { [Key] M_Good REF A; [Key] M_Good REF B; };\`,
          providers: {
            M_Twice: { enumerate: () => [{ Id: 'a' }, { Id: 'a' }] },
            M_Bad: { enumerate: () => [{ Id: 300 }] },
            M_Torn: { enumerate: () => [{ Id: 'a', Text: 'x' }], get: () => ({ Text: 'y' }) },
            M_Good: { enumerate: () => [{ Id: 'a', Clock: performance.now() }] },
            M_Loose: { enumerate: ({ ref }) => [{ A: ref('M_Good', { Id: 'a' }), B: ref('M_Good', { Id: 'gone' }) }] },
          } };`,
      },
      'm.mjs',
    );
    expect(code).to.equal(1);
    expect(stdout).to.include('ok     M_Good: 1 instance');
    for (const fault of [
      /two instances have the keys/,
      /M_Bad\.Id: 300/,
      /Text of .* is "x" .* but "y"/,
      /M_Good\.Id="gone" does not resolve/,
    ])
      expect(stdout).to.match(fault);
  });

  it('does not blame GetInstance for a state that goes back and forth', async () => {
    const module = `let reads = 0;
      const read = () => ({ Id: 'a', Busy: [false, true, false, true, false, true][reads++] ?? false });
      export default { name: 'M', mof: 'class M_Worker { [Key] string Id; boolean Busy; };',
        providers: { M_Worker: { enumerate: () => [read()], get: read } } };`;
    expect(await check({ 'm.mjs': module }, 'm.mjs')).to.include({
      code: 0,
      stdout: 'ok     M_Worker: 1 instance\nm.mjs passes.\n',
    });
  });

  it('takes the classes of a classic module from a file, and needs no home', async () => {
    const files = {
      'c.mjs': "export default { name: 'C', providers: { C_Item: { enumerate: () => [{ Id: 'a' }] } } };",
      'c.mof': 'class C_Item { [Key] string Id; };',
    };
    const home = join(temporaryDirectory(), 'home');
    expect(
      await runCommand('cimbal', ['check', 'c.mjs', '--mof', 'c.mof'], { cwd: writeTree(files), home }),
    ).to.include({ code: 0, stdout: 'ok     C_Item: 1 instance\nc.mjs passes.\n' });
    expect(existsSync(home)).to.equal(false);
  });

  it('says why a module cannot be loaded', async () => {
    expect((await check({ 'b.ts': 'export default {\n  name: ;\n};' }, 'b.ts')).stderr).to.match(
      /^cimbal: b\.ts is refused: b\.ts:2:9: /,
    );
    expect((await check({}, 'nothing.mjs')).stderr).to.include('there is no file or folder');
  });
});

describe('cimbal new', () => {
  it('writes a module that type-checks and whose test passes', async () => {
    const cwd = temporaryDirectory();
    const folder = join(cwd, 'acme-sensors');
    expect((await runCommand('cimbal', ['new', 'acme-sensors'], { cwd })).code).to.equal(0);
    expect(execFileSync('npm', ['test'], { cwd: folder, encoding: 'utf8' })).to.match(/pass 2/);
    execFileSync(join(ROOT, 'node_modules/.bin/tsc'), ['-p', folder, '--typeRoots', join(ROOT, 'node_modules/@types')]);
    expect((await runCommand('cimbal', ['new', 'acme-sensors'], { cwd })).stderr).to.include('exists already');
    expect(readFileSync(join(folder, 'index.ts'), 'utf8')).to.include("name: 'AcmeSensors'");

    rmSync(join(folder, 'node_modules'), { recursive: true });
    expect((await runCommand('cimbal', ['new', '--link', '.'], { cwd: folder })).code).to.equal(0);
    expect(realpathSync(join(folder, 'node_modules/cimbal'))).to.equal(realpathSync(ROOT));
    expect((await runCommand('cimbal', ['new', '--link', '.'], { cwd })).stderr).to.include('has no package.json');
    expect((await failureOf(openModule(cwd))).message).to.include('has no package.json');
  });
});
