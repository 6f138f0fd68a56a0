import { execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:net';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { CimClient } from 'cimbal/client';
import { startServer as startEmbedded } from 'cimbal/server';
import { temporaryDirectory, writeTree } from '../support/files.js';
import { agentsOf, fixture } from '../support/modules.js';
import { asNobody } from '../support/nobody.js';
import { needsProgram } from '../support/requirements.js';
import { eventually, failureOf, isAlive, runCommand, startServer } from '../support/server.js';

const NO_NETWORK = ['enableHttpsConnection=false'];

describe('a server on its first start', () => {
  let server;
  before(async () => {
    server = await startServer(
      { enableHttpsConnection: true, enableHttpConnection: false, listenAddress: 'loopback' },
      { home: join(temporaryDirectory(), 'new home') },
    );
  });
  after(() => server.stop());

  const over = async (credentials, use) => {
    const client = new CimClient({ url: server.httpsUrl, tls: { ca: server.certificate() }, ...credentials });
    return use(client).finally(() => client.close());
  };
  const read = (client) => client.enumerateInstanceNames('CIM_OperatingSystem').toArray();

  it('prints one line with its URLs, and a command to try', async () => {
    expect(server.output.stdout).to.match(/^cimserver ready: https:\/\/127\.0\.0\.1:\d+( https:\/\/\[::1\]:\d+)?\n$/);
    await eventually(() => server.output.stderr.includes('cimcli ei CIM_Processor'));
  });

  it('has five namespaces, and keeps its secrets private', async () => {
    const names = await server.client
      .enumerateInstances('CIM_Namespace', { namespace: 'root/PG_InterOp' })
      .map((each) => each.get('Name'))
      .toArray();
    expect(names).to.have.members(['root', 'root/cimv2', 'root/ibmsd', 'root/PG_InterOp', 'root/PG_Internal']);
    await server.addUser('first', 'reader', 'plain words');
    for (const name of ['repository', 'ssl/keystore/serverkey.pem', 'passwords.json'])
      expect(statSync(join(server.home, name)).mode & 0o077, name).to.equal(0);
    expect(readFileSync(join(server.home, 'passwords.json'), 'utf8')).not.to.include('plain words');
  });

  it("makes a certificate for the host's name, localhost and loopback", () => {
    const certificate = new X509Certificate(server.certificate());
    expect([
      certificate.checkHost(hostname()),
      certificate.checkHost('localhost'),
      certificate.checkIP('127.0.0.1'),
      certificate.checkIP('::1'),
    ]).not.to.include(undefined);
  });

  it('lets a user in from the moment of cimbal user add until cimbal user remove', async () => {
    const user = { user: 'monitor', password: 'pä:ss' };
    expect((await failureOf(over({}, read))).message).to.include('401');
    await server.addUser('monitor', 'reader', 'pä:ss\r\n');
    expect(await over(user, read)).to.have.length(1);
    expect((await failureOf(over({ ...user, password: 'wrong' }, read))).message).to.include('401');
    expect((await failureOf(over(user, (client) => client.deleteClass('CIM_Fan')))).status).to.equal('ACCESS_DENIED');
    expect((await server.run('cimbal', ['user', 'list'])).stdout).to.match(/monitor +reader/);
    await server.run('cimbal', ['user', 'remove', 'monitor']);
    expect((await failureOf(over(user, read))).message).to.include('401');
  });

  it('knows another local user, who may read and no more', async function () {
    const nobody = asNobody(this);
    expect((await server.run('cimprovider', ['-l'], nobody)).stdout).to.include('HardwareModule');
    expect((await server.run('cimprovider', ['-d', '-m', 'HardwareModule'], nobody)).stderr).to.match(
      /ACCESS_DENIED.*nobody/,
    );
    expect((await server.run('cimserver', ['-s'], nobody)).code).to.equal(1);
  });

  it('refuses a second server on its home, and goes on', async () => {
    const { code, stderr } = await server.run('cimserver', NO_NETWORK);
    expect(code).to.equal(1);
    expect(stderr).to.include(`(process ${server.pid}) is already running`);
    expect(await read(server.client)).to.have.length(1);
  });
});

describe('wbemcli against this machine', () => {
  for (const probeSource of ['linux', 'portable']) {
    it(`agrees with lscpu, /proc/meminfo and lsblk from the ${probeSource} source`, async function () {
      for (const program of ['wbemcli', 'lscpu', 'lsblk']) needsProgram(this, program);
      const output = (program, ...args) =>
        execFileSync(program, args, { encoding: 'utf8', maxBuffer: 2 ** 26 })
          .trim()
          .split('\n')
          .filter(Boolean);
      const server = await startServer({ probeSource, enableAuthentication: false });
      try {
        const enumerate = (className) => output('wbemcli', 'ei', `${server.httpUrl}/root/cimv2:${className}`);
        const cpus = output('lscpu', '-p=socket').filter((line) => !line.startsWith('#'));
        expect(enumerate('CIM_Processor')).to.have.length(new Set(cpus).size);
        expect(enumerate('IBMOS400_VirtualProcessor')).to.have.length(cpus.length);
        const [, total] = /MemTotal:\s+(\d+)/.exec(readFileSync('/proc/meminfo', 'utf8'));
        expect(enumerate('CIM_OperatingSystem')[0]).to.include(`TotalVisibleMemorySize=${total},`);
        const disks = output('lsblk', '-bdnro', 'NAME,SIZE,TYPE')
          .map((line) => line.split(' '))
          .filter(([name, , type]) => type === 'disk' && !/^z?ram/.test(name));
        const found = enumerate('CIM_DiskDrive').map((line) => [
          /,Name="(.*?)"/.exec(line)[1],
          /MaxMediaSize=(\d*)/.exec(line)[1],
        ]);
        expect(found).to.have.deep.members(disks.map(([name, size]) => [name, String(BigInt(size) / 1000n)]));
        if (!statSync('/sys/firmware/dmi', { throwIfNoEntry: false }))
          expect(enumerate('CIM_PhysicalMemory')).to.deep.equal([]);
      } finally {
        await server.stop();
      }
    });
  }
});

describe('starting and stopping', () => {
  const refusal = async (args, options) => {
    const { code, stderr, stdout } = await runCommand('cimserver', args, options);
    expect([code, stdout]).to.deep.equal([1, '']);
    expect(stderr).not.to.match(/^\s+at /m);
    return stderr;
  };

  it('names a bad property, a port in use and a home that cannot be written', async () => {
    expect(await refusal(['httpsPrt=1'])).to.include('did you mean httpsPort');
    expect(await refusal(['httpsPort=many'])).to.match(/httpsPort cannot be "many".*0 to 65535/);
    expect(await refusal(['sysroot=/no/such/place'])).to.include('is not a directory');
    expect(await refusal(NO_NETWORK, { home: join(writeTree({ file: '' }), 'file', 'home') })).to.match(
      /cannot write to the home.*a file is in the way/,
    );
    const holder = createServer().listen(0, '127.0.0.1');
    await once(holder, 'listening');
    const { port } = holder.address();
    const taken = [...NO_NETWORK, 'enableHttpConnection=true', `httpPort=${port}`];
    for (const daemon of [false, true])
      expect(await refusal([...taken, `daemon=${daemon}`])).to.include(`port ${port}: the port is in use`);
    holder.close();
  });

  it('detaches, tells its status and stops, in a home too deep for a socket address', async () => {
    const home = join(temporaryDirectory(), 'deep'.repeat(30));
    const run = async (name, ...args) => runCommand(name, args, { home });
    expect(await run('cimserver', ...NO_NETWORK, 'daemon=true')).to.include({ code: 0, stdout: 'cimserver ready:\n' });
    const pid = Number(readFileSync(join(home, 'cimserver.pid'), 'utf8'));
    const whileRunning = [(await run('cimserver', '--status')).code, (await run('cimprovider', '-l')).code];
    expect([
      ...whileRunning,
      (await run('cimserver', '-s')).code,
      (await run('cimserver', '--status')).code,
    ]).to.deep.equal([0, 0, 0, 1]);
    expect((await run('cimprovider', '-l')).stderr).to.include('no server runs on');
    await eventually(() => !isAlive(pid));
  });

  for (const signal of ['SIGTERM', 'SIGKILL']) {
    it(`leaves no agent behind after ${signal}, not even a blocked one, and starts again`, async () => {
      const fifo = join(temporaryDirectory(), 'fifo');
      execFileSync('mkfifo', [fifo]);
      const server = await startServer({ shutdownTimeout: 2 });
      await server.drop('faulty.mjs', fixture('faulty.mjs'), 'Faulty');
      await Promise.all(
        ['CIM_Processor', 'Faulty_Thing'].map((name) => server.client.enumerateInstances(name).toArray()),
      );
      const blocked = failureOf(server.client.invokeMethod('Faulty_Thing', 'Fail', { Fault: 'blocks', Path: fifo }));
      const agents = await eventually(async () => {
        const all = await agentsOf(server);
        return all.some(({ Requests }) => Requests > 0) && all;
      });
      expect(agents).to.have.length(2);
      expect((await server.stop(signal)).code).to.equal(signal === 'SIGTERM' ? 0 : null);
      await blocked;
      await eventually(() => !agents.some(({ ProcessId }) => isAlive(ProcessId)));
      await (await startServer({}, { home: server.home })).stop();
    });
  }

  it('fails only the request in flight when an agent is killed', async () => {
    const server = await startServer();
    try {
      await server.drop('streams.mjs', fixture('streams.mjs'), 'Streams');
      const state = () => server.client.getProperty('Stream_State.Id="state"', 'Waiting');
      const waiting = failureOf(server.client.enumerateInstances('Stream_Waiting').toArray());
      await eventually(async () => (await state()) === 1);
      process.kill((await agentsOf(server))[0].ProcessId, 'SIGKILL');
      expect((await waiting).message).to.equal('the module Streams lost its agent, which was killed by SIGKILL');
      expect(await state()).to.equal(0);
    } finally {
      await server.stop();
    }
  });

  it('serves a user who is not root from the state directory of that user', async function () {
    const nobody = asNobody(this);
    const state = temporaryDirectory();
    chownSync(state, nobody.uid, nobody.gid);
    const options = { ...nobody, env: { CIMBAL_HOME: undefined, XDG_STATE_HOME: state } };
    await runCommand('cimserver', ['httpsPort=0', 'daemon=true'], options);
    const { stdout } = await runCommand('cimcli', ['ei', 'CIM_Processor'], options);
    expect((await runCommand('cimserver', ['-s'], { home: join(state, 'cimbal') })).code).to.equal(0);
    expect(stdout).to.include('instance of IBMi_Processor');
  });

  it('runs inside another program through cimbal/server', async () => {
    const server = await startEmbedded({ home: temporaryDirectory(), settings: { enableHttpsConnection: false } });
    const client = new CimClient({ socketPath: server.socketPath });
    expect(await client.enumerateInstanceNames('CIM_OperatingSystem').toArray()).to.have.length(1);
    client.close();
    await server.close();
    expect((await runCommand('cimserver', ['--status'], { home: server.home })).code).to.equal(1);
  });
});
