import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect } from 'chai';
import { networkFileSystem } from '#framework/cli/cimbal/operating/doctor/storage.js';
import { fail, succeed } from '../../support/commands.js';
import { temporaryDirectory, writeTree } from '../../support/files.js';
import { itemOf, refusalOf, smallModule } from '../../support/modules.js';
import { needsProgram } from '../../support/requirements.js';
import { selfSigned } from '../../support/self-signed.js';
import { runCommand, startServer } from '../../support/server.js';
import { DEFAULT_DATA_FILE } from '../../support/stores.js';

const FREE_PORT = 'listenAddress=127.0.0.1\nhttpsPort=0\n';

async function problemsOf(home) {
  const { code, stdout } = await runCommand('cimbal', ['doctor'], { home });
  expect(code, stdout).to.equal(1);
  return stdout.replace(/ +/g, ' ');
}

describe('cimbal service', () => {
  it('prints a unit that systemd accepts, whatever the home is called', async function () {
    const home = join(temporaryDirectory(), 'a "b" 100% $c');
    const unit = await succeed(home, 'cimbal service shutdownTimeout=20', 'logdir=my $logs');
    expect(unit).to.include('a \\"b\\" 100%% $c"\n').and.include(' "logdir=my $$logs" daemon=false\n');
    expect(unit).to.include('\nTimeoutStopSec=30\n');
    expect(existsSync(/^ExecStart=\S+ (\S+)/m.exec(unit)[1])).to.equal(true);
    expect(existsSync(home)).to.equal(false);
    const file = join(writeTree({ 'cimbal.service': unit }), 'cimbal.service');
    const { status, stderr } = spawnSync(needsProgram(this, 'systemd-analyze'), ['verify', file], { encoding: 'utf8' });
    expect(status, stderr).to.equal(0);
    // The unit names whoever runs this test, and systemd rightly warns if that is nobody.
    expect(stderr.replace(/^.*Special user nobody configured.*$/m, '')).not.to.include('cimbal.service');
  });

  it('refuses a property that the server would refuse', async () => {
    expect(await fail(temporaryDirectory(), 'cimbal service htpsPort=1')).to.include('did you mean httpsPort?');
  });
});

describe('cimbal status and cimbal doctor', () => {
  let server;
  before(async () => {
    server = await startServer({ enableHttpsConnection: true }, { home: writeTree({ 'cimserver.conf': FREE_PORT }) });
    await server.drop('good.mjs', smallModule('Good'), 'Good');
  });
  after(() => server.stop());

  it('show a sound server with its agents and their memory', async () => {
    const { Pid } = await itemOf(server.client, 'Good');
    const status = JSON.parse(await succeed(server.home, 'cimbal status --json'));
    expect(status).to.deep.include({ pid: server.pid, urls: server.urls, openEnumerations: 0 });
    const agent = status.agents.find(({ pid }) => pid === Pid);
    expect(agent.modules).to.eql(['Good']);
    expect(Math.min(agent.residentBytes, status.residentBytes)).to.be.above(10e6);
    expect(await succeed(server.home, 'cimbal status')).to.match(
      new RegExp(`^${Pid} +Good +the server's +\\d+ MB +0 +Good$`, 'm'),
    );
    expect(await succeed(server.home, 'cimbal doctor')).not.to.match(/^(warning|problem)/m);
  });

  it('show a refused module and a planned value that waits', async () => {
    await server.drop('bad.mjs', 'broken(');
    await refusalOf(server, 'bad.mjs');
    await succeed(server.home, 'cimconfig -s maxProviderProcesses=9 -p');
    expect(await succeed(server.home, 'cimbal status')).to.match(/bad\.mjs +Refused +\S/);
    expect(await problemsOf(server.home))
      .to.match(/problem modules .*bad\.mjs is refused: .*\n To mend: .*cimbal check/)
      .and.include('warning configuration maxProviderProcesses is planned as 9, and is now 0');
  });

  it('find what would keep a stopped server from working, each with its remedy', async () => {
    const { home } = server;
    await server.stop();
    expect(await fail(home, 'cimbal status')).to.include('no server runs');
    const blocker = createServer().listen(0, '127.0.0.1');
    await once(blocker, 'listening');
    const { port } = blocker.address();
    writeFileSync(join(home, 'cimserver.conf'), `${FREE_PORT}httpsPort=${port}\nproviderDir=gone`);
    chmodSync(join(home, 'ssl/keystore/serverkey.pem'), 0o644);
    chmodSync(join(home, '3rdprovider/good.mjs'), 0o666);
    writeFileSync(join(home, 'ssl/keystore/servercert.pem'), 'no certificate');
    writeFileSync(join(home, 'repository', DEFAULT_DATA_FILE), 'x'.repeat(20_000));
    writeFileSync(join(home, 'passwords.json'), '{', { mode: 0o600 });
    const report = await problemsOf(home).finally(() => blocker.close());
    for (const pattern of [
      /problem permissions .*serverkey.pem is open to other users\n To mend: chmod go-rwx /,
      /problem repository .*damaged.*\n To mend: cimbal restore/,
      /problem users .*\n To mend: .*cimbal user add/,
      /problem certificate .*cannot be used.*\n To mend: replace/,
      new RegExp(`problem ports .*port ${port}\n To mend: the port is in use`),
      /problem modules .*gone is missing/,
      /problem modules .*good.mjs will be refused\n To mend: .*chmod o-w/,
    ]) {
      expect(report).to.match(pattern);
    }
  });

  it('tell when the certificate has expired, is about to, or is for another host', async () => {
    const inDays = (days) => new Date(Date.now() + days * 86_400_000);
    for (const [days, exitCode, finding] of [
      [-1, 1, /problem +certificate +it expired on/],
      [5, 0, /warning +certificate +it expires on/],
    ]) {
      const { cert, key } = await selfSigned('CN=x', { notBefore: inDays(-9), notAfter: inDays(days) });
      const home = writeTree({ 'cimserver.conf': `${FREE_PORT}sslCertificateFilePath=both.pem\nsslKeyFilePath=` });
      writeFileSync(join(home, 'both.pem'), cert + key, { mode: 0o600 });
      const { code, stdout } = await runCommand('cimbal', ['doctor'], { home });
      expect(stdout).to.match(finding).and.include('does not name this host');
      expect(code).to.equal(exitCode);
    }
  });

  it('tell a network file system from a local one', () => {
    const linux = (row) => `Filesystem Type 1024-blocks Used Available Capacity Mounted on\n${row}\n`;
    const aix = (row) => `Filesystem 512-blocks Used Available Capacity Mounted on\n${row}\n`;
    for (const [df, found] of [
      [linux('filer:/vol/homes nfs4 1048576 4096 1044480 1% /home'), 'filer:/vol/homes, nfs4'],
      [linux('[2001:db8::1]:/a nfs 10 1 9 10% /mnt/a 1 2 3 4% /b'), '[2001:db8::1]:/a, nfs'],
      [linux('//filer/My Share cifs 10 1 9 10% /mnt/My Share'), '//filer/My Share, cifs'],
      [linux('gpfs0 gpfs 10 1 9 10% /gpfs'), 'gpfs0, gpfs'],
      [linux('/dev/mapper/rhel-root xfs 10 1 9 10% /'), undefined],
      [linux('/dev/disk/by-path/pci-0000:00:1f.2 ext4 10 1 9 10% /'), undefined],
      [linux('none ramfs 0 0 0 - /mnt'), undefined],
      [aix('nim:/export/home 20 2 18 10% /home'), 'nim:/export/home'],
      [aix('/dev/hd9var 20 2 18 10% /var'), undefined],
    ]) {
      expect(networkFileSystem(df), df).to.equal(found);
    }
    expect(() => networkFileSystem('')).to.throw('no table');
  });

  it('name a wrong line of the configuration, and change nothing', async () => {
    const home = writeTree({ 'cimserver.conf': `${FREE_PORT}logLevl=FATAL` });
    expect(await problemsOf(home)).to.match(/problem configuration .*conf:3: .*did you mean logLevel/);
    expect(readdirSync(home)).to.eql(['cimserver.conf']);
  });
});
