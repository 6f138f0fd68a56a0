import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { Agent } from 'node:http';
import { join } from 'node:path';
import { expect } from 'chai';
import { FairQueue, QueueFullError } from '#framework/security/fair-queue.js';
import { temporaryDirectory, writeTree } from '../support/files.js';
import { asNobody } from '../support/nobody.js';
import { certify } from '../support/pki.js';
import { needs } from '../support/requirements.js';
import { audited, auditOf, callerOf, send, WHO_MODULE, withClient } from '../support/security.js';
import { startServer } from '../support/server.js';

/** A service that takes one password for any name, and whose account check refuses `daemon`. It reads no system file. */
function privatePam() {
  const folder = temporaryDirectory();
  const check = `#!/bin/sh
echo "$PAM_USER $PAM_RHOST" >> ${folder}/asked
[ "$PAM_USER" = crash ] && kill -9 $PPID
[ "$(tr -d '\\0')" = "pässword" ]
`;
  const service = `auth required pam_exec.so expose_authtok quiet ${folder}/check
account required pam_succeed_if.so quiet user != daemon
`;
  writeTree({ check, 'test-cim': service, asked: '' }, folder);
  chmodSync(join(folder, 'check'), 0o755);
  return folder;
}

describe('logins', () => {
  let server;
  let pamConfigDir;

  const whoIs = (user, password = 'pässword') => withClient({ url: server.httpUrl, user, password }, callerOf);
  const statusOf = async (auth, options) => (await send(server.httpUrl, { auth, ...options })).status;
  const asked = () => readFileSync(join(pamConfigDir, 'asked'), 'utf8').split('\n').slice(0, -1);
  const nobody = (flag) => execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }).trim();

  before(async function () {
    needs(this, process.platform === 'linux' && existsSync('/etc/pam.d'), 'needs Linux-PAM');
    pamConfigDir = privatePam();
    server = await startServer({ pamService: 'test-cim', pamConfigDir, enableHttpsConnection: true });
    await Promise.all([server.addUser('boss', 'admin', 'secret'), server.drop('who.mjs', WHO_MODULE, 'Who')]);
  });
  after(() => server?.stop());

  it('takes a system account through PAM, as a reader, and asks once', async () => {
    const expected = { name: 'nobody', role: 'reader', uid: Number(nobody('-u')), groups: nobody('-Gn').split(' ') };
    for (let round = 0; round < 3; round++) expect(await whoIs('nobody')).to.deep.include(expected);
    expect(asked()).to.deep.equal(['nobody 127.0.0.1']);
    expect(await whoIs('root')).to.include({ role: 'reader' });
  });

  it('gives no identity on the host to a name that is only a number', async () => {
    expect(await whoIs('0'))
      .to.include({ name: '0' })
      .and.not.have.property('uid');
  });

  it("applies a group's grant, unless the user's own says otherwise", async () => {
    await server.run('cimbal', ['grant', 'allow', 'admin', '--group', nobody('-gn')]);
    expect(await whoIs('nobody')).to.include({ role: 'admin' });
    await server.run('cimbal', ['grant', 'deny', 'admin', '--user', 'nobody']);
    expect(await whoIs('nobody')).to.include({ role: 'reader' });
  });

  it('knows another local user by the socket, and applies grants to that user', async function () {
    const options = asNobody(this);
    const run = (name, args, input) => server.run(name, args, { ...options, input });
    const mof = 'class Test_Mine { [Key] string Id; };';
    expect((await run('cimtrust', ['-l'])).stderr).to.include('nobody may not list the trust store');
    expect((await run('cimmof', [], mof)).stderr).to.include('nobody may not use createClass');
    await server.run('cimbal', ['grant', 'allow', 'CreateClass', '--user', 'nobody']);
    expect((await run('cimmof', [], mof)).code).to.equal(0);
  });

  it('answers every failure alike, and tells only the audit log why', async () => {
    const attempts = [
      'nobody:wrong',
      'daemon:pässword',
      'boss:pässword',
      'stranger:wrong',
      'crash:x',
      'nobody:',
      'nobody:pässword\0x',
    ];
    const answers = await Promise.all(attempts.map((auth) => send(server.httpUrl, { auth })));
    expect(new Set(answers.map(({ status, text }) => `${status} ${text}`)).size).to.equal(1);
    expect(answers[0].status).to.equal(401);
    expect((await audited(server, { event: 'login-failed', user: 'daemon' })).reason).to.match(/^PAM account/);
    expect((await audited(server, { event: 'login-failed', user: 'stranger' })).reason).to.match(/^PAM authentication/);
    expect((await audited(server, { event: 'login-failed', user: 'crash' })).reason).to.include('SIGKILL');
    expect(asked().join(), 'a name of the password file is not for PAM').not.to.include('boss');
    expect(JSON.stringify(auditOf(server))).not.to.include('pässword');
  });

  it("holds a certificate's user to the account check alone", async () => {
    const before = asked().length;
    for (const [user, status] of [
      ['nobody', 200],
      ['daemon', 403],
    ]) {
      const { file, cert, key } = await certify(user);
      await server.run('cimtrust', ['-a', '-f', file, '-T', 's', '-U', user]);
      expect((await send(server.httpsUrl, { ca: server.certificate(), cert, key })).status, user).to.equal(status);
    }
    expect(asked()).to.have.length(before);
  });

  it('lets the administrator in ahead of a flood of wrong passwords for that name', async () => {
    await server.addUser('chief', 'admin', 'secret');
    let failed = 0;
    const flood = Array.from({ length: 16 }, (_, index) => statusOf(`chief:wrong${index}`).finally(() => failed++));
    expect(await statusOf('chief:secret')).to.equal(200);
    expect(failed).to.be.below(16);
    expect(new Set(await Promise.all(flood))).to.deep.equal(new Set([401]));
    expect(await statusOf('chief:secret')).to.equal(200);
  });

  it('checks an open connection again when its header or the password file changes', async () => {
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    await server.addUser('temp', 'reader', 'first');
    expect(await statusOf('temp:first', { agent })).to.equal(200);
    expect(await statusOf(undefined, { agent })).to.equal(401);
    await server.addUser('temp', 'reader', 'second');
    expect(await statusOf('temp:first', { agent })).to.equal(401);
    expect(await statusOf('temp:second', { agent })).to.equal(200);
    agent.destroy();
  });

  it('keeps the local socket open when the password file is damaged', async () => {
    writeFileSync(join(server.home, 'passwords.json'), '{');
    expect((await server.run('cimbal', ['grant', 'list'])).code).to.equal(0);
    expect(await statusOf('boss:secret')).to.equal(500);
  });
});

describe('the queue of logins', () => {
  it('gives one address one slot, reaches a late name at once, and sheds the heaviest', async () => {
    const queue = new FairQueue();
    let resolve;
    const promise = new Promise((done) => {
      resolve = done;
    });
    const order = [];
    const run = (address, name) =>
      queue.run(address, name, () => order.push(`${address} ${name}`) && promise).catch((error) => error);
    const flood = Array.from({ length: 600 }, () => run('a', 'guess'));
    const others = [run('a', 'ann'), run('b', 'bob')];
    await new Promise(setImmediate);
    expect(order).to.deep.equal(['a guess', 'b bob']);
    resolve('checked');
    expect(await Promise.all(others)).to.deep.equal(['checked', 'checked']);
    expect(order.indexOf('a ann')).to.be.below(4);
    expect((await Promise.all(flood)).filter((each) => each instanceof QueueFullError)).to.have.length(89);
  });
});
