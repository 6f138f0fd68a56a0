import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { Agent } from 'node:https';
import { join } from 'node:path';
import { connect } from 'node:tls';
import { expect } from 'chai';
import { temporaryDirectory, writeTree } from '../support/files.js';
import { certify, revoke } from '../support/pki.js';
import { audited, callerOf, send, WHO_MODULE, withClient } from '../support/security.js';
import { eventually, failureOf, runCommand, startServer } from '../support/server.js';

const HTTPS = { enableHttpsConnection: true, enableHttpConnection: false };
const CA_NAME = '/O=Acme/CN=Root';

/** The HTTP status, or `closed`. */
function statusOf(server, { cert, key } = {}, { url = server.httpsUrl, ...options } = {}) {
  return send(url, { ca: server.certificate(), cert, key, ...options }).then(
    ({ status }) => status,
    () => 'closed',
  );
}

const whoIs = (server, { cert, key }, more) =>
  withClient({ url: server.httpsUrl, tls: { ca: server.certificate(), cert, key }, ...more }, callerOf);

async function succeed(server, name, ...args) {
  const { code, stdout, stderr } = await server.run(name, args);
  expect(code, stderr).to.equal(0);
  return stdout;
}

describe('TLS', () => {
  let root;
  let clients;
  let list;

  before(async () => {
    root = await certify('Root', { authority: true });
    const impostor = await certify('Root', { authority: true });
    clients = {
      valid: await certify('valid', { issuer: root }),
      expired: await certify('expired', { issuer: root, days: -1 }),
      revoked: await certify('revoked', { issuer: root }),
      untrusted: await certify('valid', { issuer: impostor }),
      missing: {},
    };
    // A list that is past its date still counts.
    list = await revoke(root, [clients.revoked], { days: -1 });
  });

  const CLOSED = ['closed', 'closed'];
  /** Without a password, and with one. */
  const OUTCOMES = {
    required: { valid: [200, 200], expired: CLOSED, revoked: CLOSED, untrusted: CLOSED, missing: CLOSED },
    optional: { valid: [200, 200], expired: CLOSED, revoked: CLOSED, untrusted: CLOSED, missing: [401, 200] },
    disabled: {
      valid: [401, 200],
      expired: [401, 200],
      revoked: [401, 200],
      untrusted: [401, 200],
      missing: [401, 200],
    },
  };
  for (const [mode, outcomes] of Object.entries(OUTCOMES)) {
    it(`treats each kind of certificate rightly in the mode ${mode}, and on the export port`, async () => {
      const server = await startServer({ ...HTTPS, sslClientVerificationMode: mode, exportPort: 0 });
      try {
        await server.addUser('ann', 'reader', 'secret');
        await succeed(server, 'cimtrust', '-a', '-f', root.file, '-T', 'a', '-U', 'ann');
        await succeed(server, 'cimcrl', '-a', '-f', list.file);
        const url = server.urls.find((each) => each.endsWith('/CIMListener'));
        for (const [kind, client] of Object.entries(clients)) {
          for (const maxVersion of ['TLSv1.2', 'TLSv1.3']) {
            const statuses = [undefined, 'ann:secret'].map((auth) => statusOf(server, client, { auth, maxVersion }));
            expect(await Promise.all(statuses), `${kind}, ${maxVersion}`).to.deep.equal(outcomes[kind]);
          }
          // The binding has been reached when it asks for a POST.
          const exported = await statusOf(server, client, { url, path: '/CIMListener/Any', auth: 'ann:secret' });
          expect(exported, `${kind}, export`).to.equal(kind === 'valid' ? 405 : 'closed');
        }
        expect(await statusOf(server, clients.valid, { url })).to.equal(404);
        await audited(server, { event: 'login-failed', reason: '/O=Acme/CN=revoked is revoked' });
        await audited(server, { event: 'login-failed', reason: 'CERT_HAS_EXPIRED', subject: '/O=Acme/CN=expired' });
      } finally {
        await server.stop();
      }
    });
  }

  describe('a trust store that is a directory', () => {
    let server;
    const trust = (...args) => succeed(server, 'cimtrust', ...args);

    before(async () => {
      server = await startServer({ ...HTTPS, sslCipherSuite: 'ECDHE-ECDSA-AES256-GCM-SHA384' });
      await Promise.all([server.addUser('ann', 'reader', 'secret'), server.addUser('boss', 'admin', 'secret')]);
      await server.drop('who.mjs', WHO_MODULE, 'Who');
      await trust('-a', '-f', root.file, '-T', 'a');
    });
    after(() => server?.stop());

    it('wants a password for a certificate with no user, and gives providers the chain', async () => {
      expect(await statusOf(server, clients.valid)).to.equal(401);
      const caller = await whoIs(server, clients.valid, { user: 'ann', password: 'secret' });
      expect(caller).to.deep.include({ name: 'ann', certificateChain: [clients.valid.cert, root.cert] });
    });

    it('takes the user nearest the leaf, and honours the revocation of an intermediate', async () => {
      const middle = await certify('Middle', { issuer: root, authority: true });
      const [one, two] = [await certify('one', { issuer: middle }), await certify('two', { issuer: middle })];
      await trust('-a', '-f', middle.file, '-T', 'a', '-U', 'ann');
      await trust('-a', '-f', two.file, '-T', 'e', '-U', 'boss');
      expect(await whoIs(server, one)).to.include({ name: 'ann', role: 'reader' });
      expect(await whoIs(server, two)).to.include({ name: 'boss', role: 'admin' });

      const agent = new Agent({ keepAlive: true });
      expect(await statusOf(server, two, { agent })).to.equal(200);
      await succeed(server, 'cimcrl', '-a', '-f', (await revoke(root, [middle])).file);
      expect(await statusOf(server, two, { agent }), 'on the open connection').to.equal(403);
      expect(await statusOf(server, two, { agent }), 'on a new one').to.equal('closed');
      await succeed(server, 'cimcrl', '-r', '-i', CA_NAME);
      expect(await statusOf(server, two, { agent })).to.equal(200);
      agent.destroy();
    });

    it('follows an intermediate that only the client sends, on each new connection', async () => {
      const middle = await certify('Sent', { issuer: root, authority: true });
      const leaf = await certify('far', { issuer: middle });
      await trust('-a', '-f', leaf.file, '-T', 'e', '-U', 'ann');
      const agent = new Agent();
      for (let round = 0; round < 2; round++)
        expect(await statusOf(server, { cert: leaf.cert + middle.cert, key: leaf.key }, { agent })).to.equal(200);
    });

    it('trusts a self-signed identity, but not what it signs, until it or its user is removed', async () => {
      const own = await certify('own', { authority: true });
      await server.addUser('root', 'admin', 'secret');
      await trust('-a', '-f', own.file, '-T', 's', '-U', 'root');
      expect(await whoIs(server, own))
        .to.include({ name: 'root', role: 'admin' })
        .and.not.have.property('uid');
      expect(await statusOf(server, await certify('child', { issuer: own }))).to.equal('closed');
      await succeed(server, 'cimbal', 'user', 'remove', 'root');
      expect(await statusOf(server, own), "the host's root must not take over").to.equal(403);
      await trust('-r', '-i', 'O = Acme, CN = own', '-S', '/O=Acme/CN=own');
      expect(await statusOf(server, own)).to.equal('closed');
    });

    it('lists certificates and revocation lists, in any form of file', async () => {
      const one = await trust('-l', '-i', CA_NAME, '-n', `0x${root.serial.toString(16)}`);
      expect(one).to.include(
        `Issuer: ${CA_NAME}\nSerial Number: ${root.serial}\nSubject: ${CA_NAME}\nRegistered User: None`,
      );
      const forms = { der: list.der, utf16: Buffer.from(`\ufeff${list.pem.replaceAll('\n', '\r\n')}`, 'utf16le') };
      const folder = writeTree(forms);
      for (const name of Object.keys(forms)) await succeed(server, 'cimcrl', '\u2013a', '-f', join(folder, name));
      const shown = await succeed(server, 'cimcrl', '-l');
      expect(shown.match(/Issuer: .*|Serial Number: .*/g)).to.deep.equal([
        `Issuer: ${CA_NAME}`,
        `Serial Number: ${clients.revoked.serial}`,
      ]);
    });

    it("gives the manual's exit codes", async () => {
      const forged = await revoke(await certify('Root', { authority: true }), []);
      const cases = [
        [4, /already/, 'cimtrust', '-a', '-f', root.file, '-T', 'a'],
        [5, /no such certificate/, 'cimtrust', '-r', '-i', CA_NAME, '-n', '01'],
        [6, /user "no-such-user"/, 'cimtrust', '-a', '-f', clients.valid.file, '-T', 'e', '-U', 'no-such-user'],
        [1, /not self-signed/, 'cimtrust', '-a', '-f', clients.valid.file, '-T', 's', '-U', 'ann'],
        [1, /holds no certificate/, 'cimtrust', '-a', '-f', list.file, '-T', 'a'],
        [1, /-r needs/, 'cimtrust', '-r', '-i', CA_NAME],
        [0, /^$/, 'cimtrust', '-help'],
        [4, /no list/, 'cimcrl', '-r', '-i', '/CN=None'],
        [1, /holds no revocation list/, 'cimcrl', '-a', '-f', root.file],
        [1, /not signed by/, 'cimcrl', '-a', '-f', forged.file],
      ];
      for (const [wanted, pattern, name, ...args] of cases) {
        const { code, stderr } = await server.run(name, args);
        expect([code, pattern.test(stderr)], `${args}: ${stderr}`).to.deep.equal([wanted, true]);
      }
      for (const name of ['cimtrust', 'cimcrl']) expect((await runCommand(name, ['-l'])).code).to.equal(2);
    });

    it('refuses all certificates while a revocation list is damaged', async () => {
      const damaged = join(
        writeTree({ 'ssl/crlstore/cut.pem': list.pem.slice(0, 120) }, server.home),
        'ssl/crlstore/cut.pem',
      );
      await eventually(async () => (await statusOf(server, clients.valid)) === 'closed');
      expect(server.log()).to.include('cut.pem');
      rmSync(damaged);
      await eventually(async () => (await statusOf(server, clients.valid)) === 401);
    });

    it('keeps to sslCipherSuite, and to TLS 1.2 or later', async () => {
      const withCipher = (ciphers) => statusOf(server, {}, { ciphers, maxVersion: 'TLSv1.2' });
      expect(await withCipher('ECDHE-ECDSA-AES256-GCM-SHA384')).to.equal(401);
      expect(await withCipher('ECDHE-ECDSA-AES128-GCM-SHA256')).to.equal('closed');
      const { port } = new URL(server.httpsUrl);
      const old = connect({
        host: '127.0.0.1',
        port,
        minVersion: 'TLSv1',
        maxVersion: 'TLSv1.1',
        ciphers: 'ALL@SECLEVEL=0',
      });
      expect((await once(old, 'error'))[0].code).to.equal('ERR_SSL_TLSV1_ALERT_PROTOCOL_VERSION');
    });
  });

  it('gives all certificates of a trust store that is a file to one user', async () => {
    const settings = { ...HTTPS, sslTrustStore: root.file, crlStore: list.file };
    expect((await failureOf(startServer(settings))).message).to.include('sslTrustStoreUserName');
    const server = await startServer({ ...settings, sslTrustStoreUserName: 'ann' });
    try {
      await server.addUser('ann', 'reader', 'secret');
      expect(await statusOf(server, clients.valid)).to.equal(200);
      expect(await statusOf(server, clients.revoked)).to.equal('closed');
      expect(await succeed(server, 'cimtrust', '-l')).to.include('Registered User: ann');
      const { code, stderr } = await server.run('cimtrust', ['-r', '-i', CA_NAME, '-S', CA_NAME]);
      expect([code, /changed only by hand/.test(stderr)]).to.deep.equal([1, true]);
    } finally {
      await server.stop();
    }
  });

  it('does not start with a misspelt store or cipher list', async () => {
    const crlStore = join(temporaryDirectory(), 'none');
    expect((await failureOf(startServer({ ...HTTPS, crlStore }))).message).to.include('does not exist');
    expect((await failureOf(startServer({ sslCipherSuite: 'NONSENSE' }))).message).to.include('selects no cipher');
  });

  for (const [organization, renewed, message] of [
    ['cimbal', true, 'renewed the self-signed certificate'],
    ['Acme', false, "the server's certificate expires on"],
  ]) {
    it(`${renewed ? 'renews its own' : 'warns of the operator’s'} certificate before it expires`, async () => {
      const { cert, key } = await certify('host', { organization, days: 5 });
      const home = writeTree({ 'ssl/keystore/servercert.pem': cert, 'ssl/keystore/serverkey.pem': key });
      const server = await startServer(HTTPS, { home });
      try {
        const daysLeft = (Date.parse(new X509Certificate(server.certificate()).validTo) - Date.now()) / 86_400_000;
        expect(Math.round(daysLeft)).to.equal(renewed ? 365 : 5);
        expect(server.log()).to.include(message);
        if (renewed) expect(await statusOf(server)).to.equal(401);
      } finally {
        await server.stop();
      }
    });
  }
});
