import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { CimClient } from 'cimbal/client';
import { temporaryDirectory } from '../support/files.js';
import { runCommand, startServer } from '../support/server.js';

describe('a home in format 1', () => {
  let server;
  before(async () => {
    const home = temporaryDirectory();
    const { code, stderr } = await runCommand(
      'cimbal',
      ['restore', fileURLToPath(new URL('home-1.tar.gz', import.meta.url))],
      { home },
    );
    expect(code, stderr).to.equal(0);
    server = await startServer({}, { home });
  });
  after(() => server.stop());

  const output = async (name, ...args) => (await server.run(name, args)).stdout;

  it('has its classes and instances, for its user', async () => {
    const client = new CimClient({ url: server.httpUrl, user: 'monitor', password: 'an old password' });
    const [note] = await client.associators('acme/old:Old_Note.Id="b"').toArray();
    client.close();
    const { When, Inner, ...plain } = note.properties;
    expect(plain).to.deep.equal({ Id: 'größe', Big: 2n ** 64n - 1n, Real: 0.1, Words: ['x', null] });
    expect([When.text, Inner.get('Id')]).to.deep.equal(['20240229120000.000001+060', 'inner']);
  });

  it('has its module with its store and group, and the status of a shipped one', async () => {
    expect(await server.client.getProperty('Old_Count.Id="a"', 'Value')).to.equal(2);
    expect(await output('cimprovider', '-l', '-f'))
      .to.match(/Counter +OK +kept/)
      .and.match(/MetricsModule +Stopped/);
  });

  it('has its setting, grant and subscription', async () => {
    expect(await output('cimconfig', '-g', 'providerTimeout')).to.equal('Current value: 17\n');
    expect(await output('cimbal', 'grant', 'list')).to.include('metrics');
    expect(await output('cimsub', '-ls')).to.match(/:old .*\.old +Disabled/);
  });
});
