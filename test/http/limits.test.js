import { once } from 'node:events';
import { connect } from 'node:net';
import { hostname } from 'node:os';
import { expect } from 'chai';
import { audited, send } from '../support/security.js';
import { eventually, failureOf, startServer } from '../support/server.js';

const OPTIONS = 'OPTIONS /cimom HTTP/1.1\r\nHost: localhost\r\n\r\n';
const ENDLESS = `export default {
  name: 'Endless',
  mof: 'class Test_Endless { [Key] string Id; string Text; };',
  providers: { Test_Endless: { *enumerate(ctx) {
    try {
      for (let id = 0; ; id++) yield { Id: String(id), Text: 'x'.repeat(10000) };
    } finally {
      ctx.log('the endless list was stopped');
    }
  } } },
};`;

async function open(server) {
  const socket = connect(new URL(server.httpUrl).port, '127.0.0.1').on('error', () => {});
  await once(socket, 'connect');
  return socket;
}

/** Sends some text, and gives all that comes back until the server closes the connection. */
async function untilClosed(server, text) {
  const socket = await open(server);
  let reply = '';
  socket.on('data', (chunk) => {
    reply += chunk;
  });
  socket.write(text);
  await new Promise((resolve) => socket.on('close', resolve));
  return reply;
}

describe('connections and other sites', () => {
  let server;
  const statusOf = async (headers, method = 'OPTIONS') => (await send(server.httpUrl, { method, headers })).status;
  const set = (setting) => server.run('cimconfig', ['-s', setting]);

  before(async () => {
    const limits = { requestTimeout: 1, idleSessionTimeout: 1, socketWriteTimeout: 1 };
    server = await startServer({
      enableAuthentication: false,
      enableHttpsConnection: true,
      hostAliases: 'CIM.example.org',
      ...limits,
    });
  });
  after(() => server?.stop());

  it("refuses another site's page on every route", async () => {
    const { host } = new URL(server.httpUrl);
    for (const origin of ['https://example.org', 'null', 'http://127.0.0.1:1', `http://${host}.example.org`]) {
      for (const path of ['/cimom', '/api', '/wsman', '/CIMListener/x'])
        expect((await send(server.httpUrl, { method: 'POST', path, headers: { origin } })).status, origin).to.equal(
          403,
        );
    }
    expect(await statusOf({ 'sec-fetch-site': 'same-site' }, 'POST')).to.equal(403);
    expect(await statusOf({ origin: `http://${host}` })).to.equal(200);
    await audited(server, { event: 'refusal', origin: 'https://example.org' });
  });

  it('refuses a browser that calls it by a foreign name while authentication is off', async () => {
    const from = (host) => ({ host, origin: `http://${host}`, 'sec-fetch-site': 'same-origin' });
    expect(await statusOf(from('rebound.example.org:5988'))).to.equal(403);
    expect(await statusOf({ host: 'rebound.example.org' }, 'GET')).to.equal(403);
    for (const host of ['localhost:5988', '[::1]:5988', hostname(), 'cim.example.org.'])
      expect(await statusOf(from(host)), host).to.equal(200);
    expect(await statusOf({ host: 'other.example.org' }), 'a CIM client').to.equal(200);
  });

  it('closes silent, slow and idle connections', async () => {
    const slowBody =
      'POST /cimom HTTP/1.1\r\nHost: localhost\r\nCIMOperation: MethodCall\r\nContent-Length: 9\r\n\r\n<';
    const texts = ['', 'POST /cimom HTTP/1.1\r\nHo', slowBody, OPTIONS];
    const replies = await Promise.all(texts.map((text) => untilClosed(server, text)));
    expect(replies.slice(1).map((reply) => reply.slice(9, 12))).to.deep.equal(['408', '408', '200']);
  });

  for (const limit of ['maxConnectionsPerClient', 'maxConnections']) {
    it(`names ${limit} in its refusal, and still lets an administrator in`, async () => {
      await set(`${limit}=2`);
      const held = [await open(server), await open(server)];
      const { status, text } = await send(server.httpUrl);
      expect([status, text]).to.deep.equal([503, `Too many connections are open: ${limit} is 2.\n`]);
      expect((await server.run('cimtrust', ['-l'])).code).to.equal(0);
      for (const socket of held) socket.destroy();
      await eventually(async () => (await statusOf({})) === 200);
      await set(`${limit}=100`);
    });
  }

  it('frees the place of each TLS connection, also of one that fails its handshake', async () => {
    await set('maxConnections=2');
    const secure = () => send(server.httpsUrl, { ca: server.certificate() });
    for (let round = 0; round < 4; round++) {
      await failureOf(send(server.httpsUrl, { ca: [] }));
      await eventually(async () => (await secure()).status === 200);
    }
    await set('maxConnections=100');
  });

  it('drops a client that does not read its reply, and stops the provider', async () => {
    await server.drop('endless.mjs', ENDLESS, 'Endless');
    const socket = await open(server);
    socket.pause().write('GET /api/classes/Test_Endless/instances HTTP/1.1\r\nHost: localhost\r\n\r\n');
    await eventually(() => server.log().includes('the endless list was stopped'));
    await new Promise((resolve) => socket.resume().on('close', resolve));
  });
});
