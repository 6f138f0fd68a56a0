import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { CimClient } from 'cimbal/client';
import { writeTree } from '../../support/files.js';
import { agentsOf, fixture, itemOf, modulePath, smallModule } from '../../support/modules.js';
import { asNobody } from '../../support/nobody.js';
import { eventually, failureOf, isAlive, startServer } from '../../support/server.js';
import { DEFAULT_DATA_FILE } from '../../support/stores.js';

const INTEROP = 'root/PG_InterOp';

function registration({
  name = 'Classic',
  type = 'Node',
  location = 'classic',
  className = 'Classic_Item',
  more = '',
} = {}) {
  return `
    instance of PG_ProviderModule { Name = "${name}"; Vendor = "Acme"; Version = "1.0.0"; InterfaceType = "${type}";
      InterfaceVersion = "1.0.0"; Location = "${location}"; ${more} };
    instance of PG_Provider { ProviderModuleName = "${name}"; Name = "Items"; };
    instance of PG_ProviderCapabilities { ProviderModuleName = "${name}"; ProviderName = "Items"; CapabilityID = "1";
      ClassName = "${className}"; Namespaces = {"root/cimv2"}; ProviderType = {2}; };`;
}

describe('classic registration and cimprovider', () => {
  let server;
  let settings;
  const cimprovider = (...args) => server.run('cimprovider', args);
  const ids = () =>
    server.client
      .enumerateInstances('Classic_Item')
      .map((item) => item.get('Id'))
      .toArray();

  before(async () => {
    const classic =
      "export default { name: 'Classic', providers: { Classic_Item: { enumerate: () => [{ Id: 'a' }] } } };";
    settings = { providerDir: `${writeTree({})}:${writeTree({ 'classic.mjs': classic })}` };
    server = await startServer(settings);
    await server.compile('class Classic_Item { [Key] string Id; };');
  });
  after(() => server.stop());

  it('does not register a module without mof by itself', async () => {
    expect((await cimprovider('-l')).stdout)
      .to.include('HardwareModule')
      .and.not.include('Classic');
    expect(await ids()).to.deep.equal([]);
  });

  for (const [change, cause] of [
    [{ type: 'CMPI' }, /CMPI library cannot be loaded.*docs\/providers\/cmpi\.md/],
    [{ type: 'C++Default' }, /docs\/providers\/cmpi\.md/],
    [{ type: 'Perl' }, /InterfaceType must be "Node"/],
    [{ location: 'absent' }, /no provider directory has a module named absent/],
    [{ location: '../classic' }, /no provider directory has a module named/],
    [{ className: 'Classic_Other' }, /no class Classic_Other in root\/cimv2/],
    [{ className: 'IBMi_Processor' }, /HardwareModule already serves IBMi_Processor/],
    [{ more: 'UserContext = 3;' }, /DesignatedUserContext/],
  ]) {
    it(`refuses the whole registration for ${JSON.stringify(change)}`, async () => {
      const { code, stderr } = await server.run('cimmof', ['-n', INTEROP], { input: registration(change) });
      expect(code).to.equal(1);
      expect(stderr).to.match(cause);
      expect((await failureOf(server.client.getInstance(modulePath('Classic')))).status).to.equal('NOT_FOUND');
    });
  }

  it('takes effect at once', async () => {
    await server.compile(registration(), INTEROP);
    expect(await ids()).to.deep.equal(['a']);
    expect((await cimprovider('-l', '-m', 'classic')).stdout).to.equal('Items\n');
    expect(
      await server.client
        .associatorNames(modulePath('Classic'))
        .map((path) => path.key('Name'))
        .toArray(),
    ).to.deep.equal(['Items']);
  });

  it("lists in OpenPegasus's layout", async () => {
    await cimprovider('-g', 'grp', '-m', 'Classic');
    const names = (await cimprovider('-l')).stdout.trim().split('\n');
    const cell = (text) => text.padEnd(Math.max(...names.map(({ length }) => length)) + 6);
    expect((await cimprovider('-l', '-s')).stdout)
      .to.include(`${cell('MODULE')}STATUS\n`)
      .and.include(`${cell('Classic')}OK \n`);
    expect((await cimprovider('-l', '-f')).stdout)
      .to.include(`${cell('MODULE')}STATUS   GROUP\n`)
      .and.include(`${cell('Classic')}OK       grp\n`);
  });

  it('disables a module, over a restart too, and enables it', async () => {
    expect((await cimprovider('-d', '-m', 'Classic')).stdout).to.equal(
      'Disabling provider module...\nProvider module disabled successfully.\n',
    );
    expect((await agentsOf(server)).flatMap(({ Modules }) => Modules)).not.to.include('Classic');
    expect((await server.client.invokeMethod(modulePath('Classic'), 'stop')).returnValue).to.equal(1);
    await server.stop();
    server = await startServer(settings, { home: server.home });
    expect((await cimprovider('-l', '-s')).stdout).to.match(/Classic +Stopped /);
    expect(await failureOf(ids())).to.include({ status: 'NOT_SUPPORTED' });
    expect((await cimprovider('-e', '-m', 'Classic')).stdout).to.include('enabled successfully');
    expect(await ids()).to.deep.equal(['a']);
  });

  it('aborts the requests in flight of a module that is disabled', async () => {
    await server.drop('streams.mjs', fixture('streams.mjs'), 'Streams');
    const waiting = failureOf(server.client.enumerateInstances('Stream_Waiting').toArray());
    await eventually(async () => (await server.client.getProperty('Stream_State.Id="state"', 'Waiting')) === 1);
    await cimprovider('-d', '-m', 'Streams');
    expect((await waiting).message).to.include('Streams is disabled');
  });

  it('removes a provider, and then the module with all its parts', async () => {
    expect((await cimprovider('-r', '-m', 'Classic', '-p', 'Items')).code).to.equal(0);
    expect(await ids()).to.deep.equal([]);
    await server.compile(registration(), INTEROP);
    expect((await cimprovider('-r', '-m', 'Classic')).code).to.equal(0);
    const left = await server.client
      .enumerateInstanceNames('PG_ProviderCapabilities', { namespace: INTEROP })
      .map(String)
      .toArray();
    expect(left.join()).not.to.include('Classic');
  });

  it('names what is wrong with a command line', async () => {
    for (const [args, cause] of [
      [['-d', '-m', 'Nobody'], 'Nobody is not registered'],
      [['-d'], 'name the module with -m'],
      [['-l', '-s', '-m', 'Streams'], 'not with -m'],
      [['-x'], "unknown option '-x'"],
    ]) {
      const { code, stderr } = await cimprovider(...args);
      expect([code, stderr.includes(cause)], stderr).to.deep.equal([1, true]);
    }
  });
});

describe('agents', () => {
  let server;
  afterEach(() => server?.stop());

  const dropAll = (modules) =>
    Promise.all(
      Object.entries(modules).map(([name, members]) =>
        server.drop(`${name}.mjs`, smallModule(name, { members }), name),
      ),
    );
  const pidOf = async (name) => (await itemOf(server.client, name)).Pid;

  it('are shared by the modules of a group, and by no others', async () => {
    server = await startServer();
    await dropAll({ A: "group: 'pair'", B: "group: 'pair'", C: '' });
    const [a, b, c] = await Promise.all(['A', 'B', 'C'].map(pidOf));
    expect(a).to.equal(b);
    expect(new Set([a, c, server.pid]).size).to.equal(3);
    await server.run('cimprovider', ['-g', 'pair', '-m', 'C']);
    expect(await pidOf('C')).to.equal(a);
    await eventually(() => !isAlive(c));
  });

  it('stop when idle, and are no more than maxProviderProcesses', async () => {
    server = await startServer({ maxProviderProcesses: 1, providerIdleTimeout: 1 });
    await dropAll({ A: '', B: '' });
    const pids = await Promise.all(['A', 'B'].map(pidOf));
    expect(pids.filter(isAlive)).to.have.length.below(2);
    await eventually(async () => (await agentsOf(server)).length === 0);
    expect(pids).not.to.include(await pidOf('A'));
  });

  it('are not used with forceProviderProcesses=false, where a lost thread is still survived', async () => {
    server = await startServer({ forceProviderProcesses: false });
    await Promise.all([dropAll({ A: '' }), server.drop('faulty.mjs', fixture('faulty.mjs'), 'Faulty')]);
    expect(
      (await failureOf(server.client.invokeMethod('Faulty_Thing', 'Fail', { Fault: 'exits' }))).message,
    ).to.include('exited with code 3');
    expect((await server.client.invokeMethod('Faulty_Thing', 'Fail', { Fault: 'none' })).returnValue).to.equal(0);
    expect(await pidOf('A')).to.equal(server.pid);
  });

  it("hold none of the server's files open", async () => {
    server = await startServer();
    await dropAll({ Plain: '' });
    const openIn = (pid) => spawnSync('ls', ['-l', `/proc/${pid}/fd/`], { encoding: 'utf8' }).stdout;
    expect(openIn(server.pid)).to.include(DEFAULT_DATA_FILE);
    expect(openIn((await itemOf(server.client, 'Plain')).Pid))
      .to.include('socket:')
      .and.not.include(server.home);
  });

  it("run as the user that the context names, with that user's groups", async function () {
    const nobody = asNobody(this);
    server = await startServer({}, { root: nobody.root });
    await dropAll({
      Named: "userContext: { user: 'nobody' }",
      Asker: "userContext: 'requestor'",
      Root: "userContext: 'privileged'",
      Ghost: "userContext: { user: 'no-such-user' }",
    });
    const { Uid, Groups, Pid } = await itemOf(server.client, 'Named');
    expect([Uid, Groups]).to.deep.equal([nobody.uid, [nobody.gid]]);
    expect(readFileSync(`/proc/${Pid}/status`, 'utf8')).to.match(/^Uid:\t65534\t65534\t65534\t65534$/m);
    const uidIn = async (name) => (await server.run('cimcli', ['gp', `${name}_Item.Id="a"`, 'Uid'], nobody)).stdout;
    expect(await uidIn('Asker')).to.match(/\b65534\b/);
    expect(await uidIn('Root')).to.match(/\b0\b/);
    expect((await itemOf(server.client, 'Asker')).Uid).to.equal(0);
    expect((await failureOf(itemOf(server.client, 'Ghost'))).message).to.include('no-such-user, who does not exist');
  });

  it('are refused to a requestor from the password file, whatever the name', async () => {
    server = await startServer();
    await Promise.all([dropAll({ Asker: "userContext: 'requestor'" }), server.addUser('root', 'admin', 'secret')]);
    const client = new CimClient({ url: server.httpUrl, user: 'root', password: 'secret' });
    expect(await failureOf(itemOf(client, 'Asker'))).to.include({ status: 'ACCESS_DENIED' });
    client.close();
  });
});
