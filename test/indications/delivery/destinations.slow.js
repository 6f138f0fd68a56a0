import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync, readFileSync, renameSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { delimiter, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { expect } from 'chai';
import { CimInstance } from 'cimbal/client';
import { exportRequestXml } from '#framework/cimxml/export.js';
import { temporaryDirectory } from '../../support/files.js';
import { needsProgram } from '../../support/requirements.js';
import { eventually, failureOf, startServer } from '../../support/server.js';
import { addDestination, control, queueOf, recorder, ring, startBells, subscribe, unsubscribeAll } from '../support.js';

const linesOf = (file) => readFileSync(file, 'utf8').trimEnd().split('\n');
const identityOf = (server) => ({
  cert: server.certificate(),
  key: readFileSync(join(server.home, 'ssl/keystore/serverkey.pem')),
});

describe('destinations', () => {
  const directory = temporaryDirectory();
  const logged = join(directory, 'logged');
  let server;
  let client;
  let cleanups = [];
  const closing = (resource) => {
    cleanups.push(() => resource.close());
    return resource;
  };
  const lastError = (handler) => eventually(async () => (await queueOf(server, handler)).LastError ?? false);

  before(async () => {
    // The stand-in keeps the tests out of the machine's log.
    const logger = `#!/bin/sh\n[ "$1" = --version ] || printf '%s\\n' "$@" >> '${logged}'\n`;
    writeFileSync(join(directory, 'logger'), logger, { mode: 0o755 });
    server = await startBells(
      { enableHttpsConnection: true },
      { env: { PATH: directory + delimiter + process.env.PATH } },
    );
    ({ client } = server);
  });
  afterEach(async () => {
    await unsubscribeAll(server);
    for (const cleanup of cleanups) await cleanup();
    cleanups = [];
  });
  after(() => server.stop());

  it('sends over HTTPS with its own certificate, and only to a listener that it trusts', async () => {
    const other = await startServer({ enableHttpsConnection: true });
    await other.stop();
    const stranger = closing(await recorder({ tls: { ...identityOf(other), ca: server.certificate() } }));
    const { Handler } = await subscribe(client, stranger.url);
    await ring(server);
    expect(await lastError(Handler)).to.include('self-signed');
    expect(stranger.received).to.eql([]);
    const file = join(other.home, 'ssl/keystore/servercert.pem');
    expect(await server.run('cimtrust', ['-a', '-T', 'a', '-f', file])).to.include({ code: 0 });
    await stranger.waitFor(1);
  });

  it('posts JSON to a webhook with its token, again after a failure, and not again after a rejection', async () => {
    const posts = [];
    const statuses = [503, 204, 422, 200];
    const hook = createServer(async (request, response) => {
      posts.push({ url: request.url, authorization: request.headers.authorization, body: await json(request) });
      response.writeHead(statuses.shift()).end();
    });
    await once(closing(hook).listen(0, '127.0.0.1'), 'listening');
    const Destination = `http://127.0.0.1:${hook.address().port}/?key=1`;
    const { Handler } = await subscribe(client, {
      className: 'PG_ListenerDestinationWebhook',
      Destination,
      BearerToken: 't',
    });
    await ring(server, 3, '"\n');
    await eventually(async () => (await queueOf(server, Handler)).Delivered === 2n);
    expect(posts.map(({ body }) => body.properties.Stroke)).to.eql([0, 0, 1, 2]);
    expect(posts[0]).to.include({ url: '/?key=1', authorization: 'Bearer t' });
    expect(posts[0].body).to.nested.include({ formatVersion: 1, className: 'Bell_Rung', 'properties.Note': '"\n' });
    expect(await queueOf(server, Handler)).to.include({ Dropped: 1n, FailedAttempts: 2n });
  });

  it('appends lines to a private file, through its rotation, but follows no link', async () => {
    const File = join(directory, 'events.jsonl');
    const { Handler } = await subscribe(client, { className: 'PG_ListenerDestinationFile', File });
    await ring(server, 2, 'two\nlines');
    await eventually(() => linesOf(File).length === 2);
    expect(linesOf(File).map((line) => JSON.parse(line).properties.Note)).to.eql(['two\nlines', 'two\nlines']);
    expect(statSync(File).mode & 0o777).to.equal(0o600);
    renameSync(File, `${File}.1`);
    symlinkSync(join(directory, 'elsewhere'), File);
    await ring(server);
    expect(await lastError(Handler)).to.include('ELOOP');
    renameSync(File, `${File}.link`);
    await eventually(() => JSON.parse(linesOf(File)[0]).properties.SequenceNumber === 2);
    expect(existsSync(join(directory, 'elsewhere'))).to.equal(false);
  });

  it('writes one message to the system log', async () => {
    await subscribe(client, { className: 'PG_ListenerDestinationSystemLog' });
    await ring(server, 1, '$(x) -f\nforged');
    const [message, ...options] = (await eventually(() => linesOf(logged).length === 6 && linesOf(logged))).reverse();
    expect(options.reverse()).to.eql(['-t', 'cimserver', '-p', 'daemon.info', '--']);
    expect(JSON.parse(message).properties.Note).to.equal('$(x) -f\nforged');
  });

  it("hands indications to a consumer, by its path or by the server's own URL", async () => {
    for (const start of ['', 'localhost', server.httpsUrl]) await subscribe(client, `${start}/CIMListener/Ear`);
    await ring(server, 1, 'inside');
    await eventually(async () => expect(await control(server, 'Heard')).to.eql(['inside', 'inside', 'inside']));
  });

  it('takes indications for a consumer from administrators only', async () => {
    await Promise.all([server.addUser('ada', 'admin', 'secret'), server.addUser('rita', 'reader', 'secret')]);
    const post = (user, name, body = exportRequestXml(CimInstance.from('Bell_Rung', { Note: user }), '1')) =>
      fetch(`${server.httpUrl}/CIMListener/${name}`, {
        method: 'POST',
        headers: { Authorization: `Basic ${btoa(`${user}:secret`)}` },
        body,
      });
    expect((await post('rita', 'Ear')).status).to.equal(403);
    expect((await post('ada', 'Ear', '<CIM')).status).to.equal(400);
    expect(await (await post('ada', 'Nose')).text()).to.include('no module has a consumer at /CIMListener/Nose');
    expect(await (await post('ada', 'Ear')).text()).to.include('<IRETURNVALUE>');
    expect(await control(server, 'Heard'))
      .to.include('ada')
      .and.not.include('rita');
  });

  describe('SNMP', () => {
    const mapper = { className: 'PG_IndicationHandlerSNMPMapper', TargetHost: '127.0.0.1' };
    const engine = '0x8000000001020304';
    const phrases = { SNMPSecurityAuthPassword: 'first phrase', SNMPSecurityPrivPassword: 'second phrase' };

    it('refuses settings with which nothing could be sent', async () => {
      const faults = [
        [{ SNMPVersion: 9 }, 'SNMPVersion'],
        [{ SNMPVersion: 3, PortNumber: 70_000 }, 'PortNumber'],
        [{ SNMPVersion: 5, SNMPSecurityName: 'u' }, 'SNMPEngineID'],
        [{ SNMPVersion: 6, SNMPSecurityName: 'u', SNMPSecurityLevel: 2 }, 'SNMPSecurityAuthPassword'],
      ];
      for (const [settings, name] of faults) {
        expect((await failureOf(addDestination(client, { ...mapper, ...settings }))).message).to.include(name);
      }
    });

    it('reaches snmptrapd with traps and informs of every version', async function () {
      const program = needsProgram(this, 'snmptrapd');
      const probe = createSocket('udp4').bind(0, '127.0.0.1');
      await once(probe, 'listening');
      const { port } = probe.address();
      probe.close();
      const conf = join(directory, 'snmptrapd.conf');
      const keys = 'SHA "first phrase" AES "second phrase"';
      const users = `createUser -e ${engine} trapper ${keys}\ncreateUser informer ${keys}\n`;
      writeFileSync(conf, `${users}authCommunity log bells\nauthUser log trapper priv\nauthUser log informer priv\n`);
      const args = [
        '-f',
        '-Lo',
        '-n',
        '-X',
        '-On',
        '-m',
        '',
        '-C',
        '-c',
        conf,
        '-F',
        '%P|%N|%v\\n',
        `udp:127.0.0.1:${port}`,
      ];
      const daemon = spawn(program, args, { env: { ...process.env, SNMP_PERSISTENT_DIR: directory } });
      cleanups.push(() => daemon.kill());
      let output = '';
      daemon.stdout.on('data', (text) => {
        output += text;
      });
      await eventually(() => output.includes('NET-SNMP version'));

      const kinds = [
        [{ SNMPVersion: 2, SNMPSecurityName: 'bells' }, 'TRAP, SNMP v1, community bells|.1.3.6.1.4.1.8072.9999.9999|'],
        [{ SNMPVersion: 3, SNMPSecurityName: 'bells' }, 'TRAP2, SNMP v2c, community bells'],
        [{ SNMPVersion: 4, SNMPSecurityName: 'bells' }, 'INFORM, SNMP v2c, community bells'],
        [
          { SNMPVersion: 5, SNMPSecurityName: 'trapper', SNMPEngineID: engine, ...phrases },
          'TRAP2, SNMP v3, user trapper',
        ],
        [{ SNMPVersion: 6, SNMPSecurityName: 'informer', ...phrases }, 'INFORM, SNMP v3, user informer'],
      ];
      for (const [settings] of kinds) await subscribe(client, { ...mapper, PortNumber: port, ...settings });
      await ring(server, 1, 'by trap');
      for (const [, start] of kinds) {
        await eventually(() => {
          const line = output.split('\n').find((each) => each.startsWith(start));
          expect(line, output).to.include('"Bell_Rung"').and.include('"Note=by trap"');
          expect(line).to.include('.1.3.6.1.4.1.8072.9999.9999.7 = Gauge32: 0');
        });
      }
    });
  });
});
