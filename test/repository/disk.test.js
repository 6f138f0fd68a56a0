import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { openRepository } from '#framework/repository/index.js';
import { temporaryDirectory } from '../support/files.js';
import { NAMESPACE, storeWith } from '../support/repository.js';
import { ROOT } from '../support/requirements.js';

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

describe('the repository on disk', () => {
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
    'is cut within its header': (file) => truncateSync(file, 100),
  })) {
    it(`says so when its file ${damage}`, async () => {
      const directory = await filled();
      apply(join(directory, 'data.mdb'));
      const { status, stderr } = inProcess(directory, '');
      expect([status, stderr.match(/cannot open the repository .*damaged/)?.length]).to.eql([1, 1], stderr);
    });
  }
});
