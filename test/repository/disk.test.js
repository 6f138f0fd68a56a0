import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { openRepository } from '#framework/repository/index.js';
import { temporaryDirectory } from '../support/files.js';
import { NAMESPACE, storeWith } from '../support/repository.js';
import { ROOT } from '../support/requirements.js';
import { describeOnEachStore } from '../support/stores.js';

const MOF = `
  class T_Item { [Key] uint64 Id; datetime When; string Tags[]; real64 Level = -0.0; };
  class T_Sub : T_Item { [EmbeddedObject] string Inner; };
  instance of T_Sub { Id = 18446744073709551615; When = "00000001000000.000000:000"; Tags = {"é", NULL}; };`;

async function filled() {
  const directory = join(temporaryDirectory(), 'my.repository');
  await (await storeWith(MOF, await openRepository(directory))).close();
  return directory;
}

async function reading(directory, read) {
  const store = await openRepository(directory);
  try {
    return read(store);
  } finally {
    await store.close();
  }
}

/** Runs `code` in a process that has the repository open as `store`. `setup` is shell text that runs before it. */
function inProcess(directory, code, setup = ':') {
  const script = `import { openRepository } from '#framework/repository/index.js';
    const store = await openRepository(process.argv[1]); ${code}`;
  const command = [process.execPath, '--input-type=module', '-e', script, directory];
  return spawnSync('sh', ['-c', `${setup}; exec "$@"`, 'sh', ...command], { cwd: ROOT, encoding: 'utf8' });
}

const filesIn = (directory) => readdirSync(directory).map((name) => [name, readFileSync(join(directory, name))]);

describeOnEachStore('the repository on disk', ({ store: name, dataFile }) => {
  it('has everything again when it is reopened', async () => {
    const contents = (store) => {
      const schema = store.schema(NAMESPACE);
      const instances = Array.from(store.instances(NAMESPACE, 'T_Sub'), ({ properties }) => properties);
      return [store.namespaces(), schema.qualifiers(), schema.findClass('T_Sub'), instances];
    };
    assert.deepEqual(await reading(await filled(), contents), contents(await storeWith(MOF)));
  });

  it('is private', async () => expect(statSync(await filled()).mode & 0o777).to.equal(0o700));

  it('has a change that was acknowledged just before the process was killed', async () => {
    const directory = await filled();
    const code = `await store.change((draft) => draft.putRecord('s', 'k', 'kept')); process.kill(process.pid, 'SIGKILL');`;
    expect(inProcess(directory, code).signal).to.equal('SIGKILL');
    expect(await reading(directory, (store) => store.getRecord('s', 'k'))).to.equal('kept');
  });

  it('loses nothing, and goes on, when a change does not fit on the disk', async () => {
    const directory = await filled();
    const code = `
      await store.change((draft) => {
        draft.createNamespace('other');
        draft.putRecord('s', 'big', Buffer.alloc(8e6));
      }).catch((error) => console.log(error.message));
      console.log(store.namespaces().join());
      await store.change((draft) => draft.putRecord('s', 'small', 1));
      await store.close();`;
    const { stdout, stderr, status } = inProcess(directory, code, `trap '' XFSZ; ulimit -f 2000`);
    expect(status, stderr).to.equal(0);
    expect(stdout).to.match(/^cannot write to the repository: .*(too large|Input\/output).*\ntest\/cases\n$/);
    expect(await reading(directory, (store) => [...store.records('s')])).to.eql([['small', 1]]);
  });

  it('keeps its store, whichever is asked for later', async () => {
    const directory = await filled();
    const other = `export CIMBAL_STORE=${name === 'lmdb' ? 'sqlite' : 'lmdb'}`;
    const { stdout } = inProcess(directory, 'console.log(store.namespaces().join()); await store.close();', other);
    expect(stdout).to.equal(`${NAMESPACE}\n`);
    expect(readdirSync(directory).filter((file) => file.startsWith('data.'))).to.eql([dataFile]);
  });

  it('is not begun anew when its file is gone', async () => {
    const directory = await filled();
    rmSync(join(directory, dataFile));
    await assert.rejects(openRepository(directory), new RegExp(`"${dataFile}" is missing; restore a backup`));
    expect(readdirSync(directory)).not.to.include(dataFile);
  });

  it('has nothing of a large change that was cut off by a kill, or all of it', async () => {
    const directory = await filled();
    const code = `import { Worker } from 'node:worker_threads';
      // Another thread kills the process as soon as the change reaches a file.
      const watcher = new Worker(\`
        const { readdirSync, statSync } = require('node:fs');
        const { parentPort, workerData } = require('node:worker_threads');
        const size = () => readdirSync(workerData).reduce((sum, name) => sum + statSync(workerData + '/' + name).size, 0);
        const before = size();
        parentPort.postMessage('watching');
        while (size() < before + 1e6);
        process.kill(process.pid, 'SIGKILL');\`, { eval: true, execArgv: [], workerData: process.argv[1] });
      await new Promise((resolve) => watcher.once('message', resolve));
      await store.change((draft) => { for (let i = 0; i < 400; i++) draft.putRecord('s', 'k' + i, Buffer.alloc(1e5, i)); });`;
    expect(inProcess(directory, code).signal).to.equal('SIGKILL');
    const counts = await reading(directory, (store) => [[...store.records('s')].length, store.namespaces().length]);
    expect(counts).to.be.deep.oneOf([
      [0, 1],
      [400, 1],
    ]);
  });

  it('refuses a newer format and leaves it untouched', async () => {
    const directory = await filled();
    writeFileSync(join(directory, 'format'), '2\n');
    const before = filesIn(directory);
    await assert.rejects(
      openRepository(directory),
      /my.repository: it has format version 2, and this release reads up to 1/,
    );
    assert.deepEqual(filesIn(directory), before);
  });

  for (const [damage, apply] of Object.entries({
    'is not a database': (file) => writeFileSync(file, 'x'.repeat(20_000)),
    'is cut short': (file) => truncateSync(file, 8192),
    'is empty': (file) => truncateSync(file, 0),
    'is cut within its header': (file) => truncateSync(file, 100),
  })) {
    it(`says so when its file ${damage}`, async () => {
      const directory = await filled();
      apply(join(directory, dataFile));
      const { status, stderr } = inProcess(directory, '');
      expect([status, stderr.match(/cannot open the repository .*damaged/)?.length]).to.eql([1, 1], stderr);
    });
  }
});
