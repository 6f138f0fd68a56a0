import { execFile } from 'node:child_process';
import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { temporaryDirectory, writeTree } from '../support/files.js';
import { ROOT } from '../support/requirements.js';
import { eventually, startServer } from '../support/server.js';

const run = promisify(execFile);

function blocks(page, language) {
  const text = readFileSync(join(ROOT, page), 'utf8');
  return Array.from(text.matchAll(/^```(\w*)\n(.*?)^```$/gms)).flatMap(([, tag, code]) =>
    tag === language ? code : [],
  );
}

describe('the code in the manual', () => {
  let server;
  let env;
  before(async () => {
    server = await startServer();
    const { bin } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
    const scripts = Object.entries(bin).map(([name, file]) => [
      name,
      `#!/bin/sh\nexec '${process.execPath}' '${join(ROOT, file)}' "$@"\n`,
    ]);
    const commands = writeTree(Object.fromEntries(scripts));
    for (const name of Object.keys(bin)) chmodSync(join(commands, name), 0o755);
    env = { PATH: `${commands}:${process.env.PATH}`, CIMBAL_HOME: server.home };
  });
  after(() => server.stop());

  it('goes from nothing to a working provider in the tutorial, and tests it as the reference shows', async () => {
    const spool = join(temporaryDirectory(), 'spool');
    const moved = (code) => code.replaceAll('/var/tmp/spool', spool);
    const cwd = writeTree({
      'spool.mjs': moved(blocks('docs/providers/tutorial.md', 'js')[0]),
      'spool.test.mjs': blocks('docs/providers/sdk.md', 'js')[0],
      'node_modules/cimbal': { link: ROOT },
    });
    const [check, drop, ask] = blocks('docs/providers/tutorial.md', 'sh').map(
      (code) => async () => (await run('sh', ['-ec', moved(code)], { cwd, env })).stdout,
    );
    expect(await check()).to.include('spool.mjs passes.');
    await drop();
    await eventually(() => server.client.getClass('Spool_File'));
    expect(await ask())
      .to.include('Bytes = 6;')
      .and.match(/Freed\W+6/);
    expect(existsSync(join(spool, 'a.txt'))).to.equal(false);
    expect((await run(process.execPath, ['--test', 'spool.test.mjs'], { cwd })).stdout).to.include('pass 1');
  });

  it('runs a server inside a program', async () => {
    const cwd = writeTree({
      'main.mjs': blocks('docs/operating/operations.md', 'js')[0],
      'node_modules/cimbal': { link: ROOT },
    });
    expect((await run(process.execPath, ['main.mjs'], { cwd })).stdout).to.match(
      /https:\/\/127.0.0.1:\d+.*_ComputerSystem\./s,
    );
  });

  it("serves the README's provider", async () => {
    await server.drop('demo.mjs', blocks('README.md', 'js')[0], 'Demo');
    expect(
      await server.client
        .enumerateInstances('Demo_Load')
        .map((load) => load.get('Minutes'))
        .toArray(),
    ).to.deep.equal([1, 5, 15]);
  });

  it('registers a module the classic way', async () => {
    await server.drop(
      'fans.mjs',
      "export default { name: 'Fans', providers: { Acme_Fan: { enumerate: () => [{ Id: 'a' }] } } };",
    );
    await server.compile('class Acme_Fan { [Key] string Id; };');
    await server.compile(blocks('docs/operating/modules.md', '')[0], 'root/PG_InterOp');
    expect(await server.client.enumerateInstanceNames('Acme_Fan').toArray()).to.have.length(1);
  });
});
