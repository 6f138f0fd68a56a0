import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect } from 'chai';
import { Config } from '#framework/config/config.js';
import { Gateway } from '#framework/http/gateway.js';
import { logTo } from '#framework/model/log.js';
import { Audit } from '#framework/security/audit.js';
import { send } from '../support/security.js';

describe('a binding at the gateway', () => {
  const loads = [];
  const binding = (path, needsLogin) => ({
    path,
    needsLogin,
    errorForm: (status, message) => ({ type: 'text/x-own', body: `${path} ${status} ${message}` }),
    async load() {
      loads.push(path);
      return (request, response, { caller }) => {
        if (request.url.endsWith('/fail')) throw new Error('a secret');
        response.end(`${path} for ${caller?.name}`);
      };
    },
  });
  const logins = { recall: (_socket, header) => header && { caller: { name: header } }, establish() {} };
  const config = new Config();
  const services = { config, log: logTo(() => {}), audit: new Audit(config) };
  const gateway = new Gateway(
    [binding('/open', false), binding('/shut', true), binding('/idle', true)],
    logins,
    services,
  );
  const server = createServer((request, response) => gateway.handle(request, response, request.headers.via ?? 'http'));
  const get = async (path, headers = {}) => {
    const { status, text } = await send(`http://127.0.0.1:${server.address().port}`, { method: 'GET', path, headers });
    return `${status}: ${text}`;
  };
  before(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  after(() => server.close().closeAllConnections());

  it('is asked for a login only if it says so', async () => {
    expect(await get('/open/file')).to.equal('200: /open for undefined');
    expect(await get('/shut', { authorization: 'ann' })).to.equal('200: /shut for ann');
    expect(await get('/shut')).to.match(/^401: \/shut 401 Give the name/);
  });

  it('is loaded once, and only when used', async () => {
    for (const path of ['/open', '/open', '/shut', '/shut']) await get(path, { authorization: 'ann' });
    expect(loads).to.have.members(['/open', '/shut']);
  });

  it("words the gateway's errors in its own form", async () => {
    expect(await get('/open/fail')).to.equal('500: /open 500 The server could not answer; its log has the cause.');
    expect(await get('/open', { origin: 'https://other.example' })).to.match(/^403: \/open 403/);
  });

  it('is not served on the port for indications, even if it needs no login', async () => {
    expect(await get('/open', { via: 'export', authorization: 'ann' })).to.match(/^404: .*only indications/);
  });
});
