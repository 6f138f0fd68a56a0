import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { temporaryDirectory } from '../../support/files.js';
import { needsProgram } from '../../support/requirements.js';
import { find, findAll, parse, plain } from '../../support/wsman.js';
import { startStage } from './stage.js';

describe("Debian's wsl client", () => {
  let server;
  before(async function () {
    for (const program of ['wsl', 'curl']) needsProgram(this, program);
    ({ server } = await startStage({ enableHttpConnection: false, enableHttpsConnection: true }));
  });
  after(() => server?.stop());

  /** Gives the exit code, what was printed, and the last reply. */
  function wsl(...args) {
    const cwd = temporaryDirectory();
    const account = { WSENDPOINT: new URL(server.httpsUrl).host, WSUSER: 'ada', WSPASS: 'first-secret' };
    const env = { PATH: process.env.PATH, SHELL: '/bin/bash', HOME: cwd, ...account };
    return new Promise((resolve) => {
      execFile('wsl', args, { cwd, env }, (error, stdout) => {
        resolve({ code: error?.code ?? 0, stdout, reply: readFileSync(join(cwd, 'response.xml'), 'utf8') });
      });
    });
  }

  async function replyTo(...args) {
    const { code, stdout, reply } = await wsl(...args);
    expect(code, stdout).to.equal(0);
    return parse(reply);
  }

  it('identifies the server', async () => {
    expect(find(await replyTo('id', 'check'), 'ProductVendor').text).to.equal('cimbal');
  });

  it('enumerates, with Pull and in another namespace', async () => {
    const { code, stdout } = await wsl('enum', 'P_Part', '-opti', '1');
    expect(code).to.equal(0);
    expect(stdout).to.match(/EnumerateResponse.*<p:Id>gear<.*PullResponse.*<p:Id>M3.*EndOfSequence/s);
    const interop = await wsl('enum', 'CIM_Namespace', '-ns', 'root/interop', '-opti', '1');
    expect(interop.stdout).to.include('<p:Name>root/cimv2</p:Name>').and.not.include('Fault');
  });

  it('gets an instance of the shipped pack by the name of its ancestor', async () => {
    const [system] = await server.client.enumerateInstanceNames('IBM_ComputerSystem').toArray();
    const reply = await replyTo(
      'get',
      'CIM_ComputerSystem',
      ...Object.entries(system.keys).map((pair) => pair.join('=')),
    );
    expect(plain(find(reply, system.className))).to.include(system.keys);
  });

  it('follows an association', async () => {
    // wsl has the two flags the wrong way round: this one sends AssociatedInstances.
    const far = await replyTo('enum', 'P_Part', '-references', 'Id=gear');
    expect(findAll(far, 'P_Bin').map(plain)).to.deep.equal([{ Aisle: '7', Level: '2' }]);
    expect(findAll(await replyTo('enum', 'P_Part', '-associators', 'Id=gear'), 'P_Stored')).to.have.length(1);
  });

  it('calls a method', async () => {
    const output = plain(find(await replyTo('invoke', 'P_Till', 'Sell', 'Cents=3', 'Cents=4'), 'Sell_OUTPUT'));
    expect([output.ReturnValue, output.Receipt.Cents]).to.deep.equal(['2', '7']);
  });

  it('puts a whole instance and a fragment', async () => {
    // Its exit code says nothing here: it looks for a method's output in the reply.
    const filter = ['-filter', "SELECT * FROM P_Part WHERE Id='gear'"];
    await wsl('put', 'P_Part', 'Count=9', ...filter);
    await wsl('put', 'P_Part', 'Label=Cog', '-fragment', ...filter);
    expect((await server.client.getInstance('P_Part.Id="gear"')).properties).to.include({ Count: 9, Label: 'Cog' });
  });
});
