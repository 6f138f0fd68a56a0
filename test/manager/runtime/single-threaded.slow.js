import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { openPrivateBroker } from '#framework/broker/private.js';
import { Config } from '#framework/config/config.js';
import { singleThreadedAgents } from '#framework/manager/runtime/single-threaded.js';
import { SERVER_CALLER } from '#framework/model/caller.js';
import { logTo } from '#framework/model/log.js';
import { temporaryDirectory, writeTree } from '../../support/files.js';
import { ROOT } from '../../support/requirements.js';
import { eventually, failureOf, isAlive } from '../../support/server.js';

const BLOCK = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);';

/** A module that notes its process in `pidFile`, and then does `fault` once. */
function faultyModule(fault) {
  const pidFile = join(temporaryDirectory(), 'pid');
  const text = `import { existsSync, renameSync, writeFileSync } from 'node:fs';
    const pidFile = ${JSON.stringify(pidFile)};
    export default { name: 'Faulty', mof: 'class ACME_Thing { [Key] string Id; };', providers: { ACME_Thing: {
      enumerate() {
        if (existsSync(pidFile)) return [{ Id: 'well' }];
        writeFileSync(pidFile + '.new', String(process.pid));
        renameSync(pidFile + '.new', pidFile);
        ${fault}
      } } } };`;
  return { path: join(writeTree({ 'faulty.mjs': text }), 'faulty.mjs'), pidFile };
}

describe('a single-threaded agent', () => {
  const cases = [
    ['is blocked', BLOCK, { providerTimeout: 2 }, 'stuck in a loop or a system call'],
    ['exits', 'process.exit(7);', {}, 'exited with code 7'],
    [
      'takes too much memory',
      `globalThis.kept = Buffer.alloc(2e8, 1); ${BLOCK}`,
      { providerMemoryLimitMB: 150 },
      'ran out of memory',
    ],
  ];
  for (const [what, fault, settings, cause] of cases) {
    it(`is ended and replaced when its module ${what}`, async function () {
      if (settings.providerMemoryLimitMB && process.platform !== 'linux') this.skip();
      const { path, pidFile } = faultyModule(fault);
      const { launch } = singleThreadedAgents(
        new Config(settings),
        logTo(() => {}),
        [],
      );
      const { broker, close } = await openPrivateBroker({ settings, launch, modules: [path] });
      try {
        const read = () => broker.as(SERVER_CALLER).enumerateInstances('ACME_Thing').toArray();
        expect((await failureOf(read())).message).to.include(cause);
        await eventually(() => !isAlive(Number(readFileSync(pidFile, 'utf8'))));
        expect((await read()).map((thing) => thing.get('Id'))).to.eql(['well']);
      } finally {
        await close();
      }
    });
  }

  it('does not outlive an interrupted command, even while it is blocked', async () => {
    const { path, pidFile } = faultyModule(BLOCK);
    const script = `import { openPrivateBroker } from '#framework/broker/private.js';
      import { Config } from '#framework/config/config.js';
      import { singleThreadedAgents } from '#framework/manager/runtime/single-threaded.js';
      import { SERVER_CALLER } from '#framework/model/caller.js';
      const { launch } = singleThreadedAgents(new Config(), console, []);
      const { broker } = await openPrivateBroker({ launch, modules: [process.argv[1]] });
      await broker.as(SERVER_CALLER).enumerateInstances('ACME_Thing').toArray();`;
    const env = { ...process.env, TMPDIR: temporaryDirectory() };
    const command = spawn(process.execPath, ['--input-type=module', '-e', script, path], { cwd: ROOT, env });
    await eventually(() => existsSync(pidFile)).finally(() => command.kill('SIGINT'));
    expect(await once(command, 'exit')).to.eql([null, 'SIGINT']);
    await eventually(() => !isAlive(Number(readFileSync(pidFile, 'utf8'))));
  });
});
