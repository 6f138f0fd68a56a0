import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { apiClient } from '../../support/api.js';
import { ROOT } from '../../support/requirements.js';
import { startServer } from '../../support/server.js';

const FOLDER = 'framework/bindings/console/public';
const names = readdirSync(join(ROOT, FOLDER));

describe("the console's files", () => {
  let server;
  let reader;

  before(async () => {
    server = await startServer();
    await server.addUser('rita', 'reader', 'secret-r');
    reader = apiClient(server, 'rita:secret-r');
  });
  after(() => server.stop());

  it('need a user', async () => {
    expect((await apiClient(server)('/console')).status).to.equal(401);
  });

  it('are served under a strict policy', async () => {
    for (const name of names) {
      const { body, headers } = await reader(name === 'index.html' ? '/console/' : `/console/${name}`);
      expect(body, name).to.equal(readFileSync(join(ROOT, FOLDER, name), 'utf8'));
      expect(headers.get('content-security-policy')).to.include("default-src 'none'").and.not.include('unsafe');
    }
  });

  it('are all that is served', async () => {
    for (const path of ['/console/index.ts', '/console/..%2Findex.ts', '/console/constructor']) {
      expect((await reader(path)).status, path).to.equal(404);
    }
    expect((await reader('/console', { json: {} })).status).to.equal(405);
  });
});
