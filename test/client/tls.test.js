import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:https';
import { expect } from 'chai';
import { CimClient } from 'cimbal/client';
import { selfSigned } from '../support/self-signed.js';

describe("the client's TLS", () => {
  let own;
  let peer;
  let server;
  let received;

  /** The server answers 403 to everything, so an HttpError shows that TLS succeeded. */
  async function outcome(tls, host = '127.0.0.1', options = {}) {
    const client = new CimClient({ url: `https://${host}:${server.address().port}`, user: 'me', password: 'x', tls });
    const error = await client.deleteClass('A', options).catch((thrown) => thrown);
    client.close();
    return error;
  }

  before(async () => {
    [own, peer] = await Promise.all([selfSigned('CN=client'), selfSigned('CN=server')]);
    server = createServer(
      { ...peer, ca: own.cert, requestCert: true, rejectUnauthorized: false },
      (request, response) => {
        received.push({ authorization: request.headers.authorization, known: request.socket.authorized });
        response.writeHead(403).end();
      },
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
  });
  after(() => server.close());
  beforeEach(() => {
    received = [];
  });

  it('sends the password to a server that it trusts', async () => {
    expect(await outcome({ ca: peer.cert })).to.include({ name: 'HttpError', status: 403 });
    expect(received).to.eql([{ authorization: 'Basic bWU6eA==', known: false }]);
  });

  it('sends nothing to one that it does not trust, or that has another name', async () => {
    const unknown = await outcome();
    expect(unknown).to.include({ name: 'TlsError', code: 'DEPTH_ZERO_SELF_SIGNED_CERT' });
    expect(unknown.message).to.include('it is self-signed');
    expect((await outcome({ ca: peer.cert }, 'localhost')).message).to.include('another host name');
    expect(received).to.eql([]);
  });

  it('lets the callback see the certificate and accept it, and waits for its word', async () => {
    let seen;
    const verify = async ({ certificate, host, error }) => {
      // A request that did not wait would arrive before this later one, which shows a certificate, is answered.
      await outcome({ ca: peer.cert, ...own });
      seen = [certificate.subject, host, error];
      return true;
    };
    expect((await outcome({ verify })).name).to.equal('HttpError');
    expect(seen).to.eql(['CN=server', '127.0.0.1', 'DEPTH_ZERO_SELF_SIGNED_CERT']);
    expect(received.map(({ known }) => known)).to.eql([true, false]);
  });

  it('lets the callback refuse a trusted certificate, by anything but true', async () => {
    for (const verify of [() => false, () => 'yes', () => assert.fail('not pinned')]) {
      expect((await outcome({ ca: peer.cert, verify })).message).to.match(/refused(?: by the verify|: not pinned)/);
    }
    expect(received).to.eql([]);
  });

  it('can be aborted while the callback thinks', async () => {
    const controller = new AbortController();
    const verify = () => new Promise(() => controller.abort());
    expect((await outcome({ verify }, '127.0.0.1', { signal: controller.signal })).name).to.equal('AbortError');
  });

  it('shows its own certificate, with the key apart or in the same text', async () => {
    await outcome({ ca: peer.cert, ...own });
    await outcome({ ca: peer.cert, cert: own.cert + own.key });
    expect(received.map(({ known }) => known)).to.eql([true, true]);
    expect((await outcome({ cert: own.cert, key: peer.key })).message).to.include('certificate and key cannot be used');
  });

  it('says so when the port wants https', async () => {
    const client = new CimClient({ url: `http://127.0.0.1:${server.address().port}` });
    await assert.rejects(client.deleteClass('A'), { name: 'ConnectionError', message: /may be one for https/ });
  });
});
