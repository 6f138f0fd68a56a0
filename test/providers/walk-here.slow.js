import { expect } from 'chai';
import { temporaryDirectory, writeTree } from '../support/files.js';
import { withPack } from '../support/pack.js';
import { complaints, walk } from '../support/walk.js';
import { ALWAYS, thisMachine } from './expected-classes.js';

describe('a walk over every class', () => {
  it('finds the expected classes, unique keys and ends that resolve on this machine', async () => {
    const { required, allowed } = thisMachine();
    expect(complaints(await withPack('/', walk), required, allowed)).to.deep.equal([]);
  }).timeout(300_000);

  it('finds only the classes that need no file on an empty sysroot', async () => {
    expect(complaints(await withPack(temporaryDirectory(), walk), ALWAYS)).to.deep.equal([]);
  }).timeout(300_000);
});

describe('a host file with a number out of range', () => {
  it('costs one value, and is logged once', async () => {
    const sysroot = writeTree({ 'proc/sys/kernel/pid_max': '4294967296\n', 'proc/meminfo': 'MemTotal: 8 kB\n' });
    await withPack(sysroot, async (pack) => {
      await pack.all('CIM_OperatingSystem');
      expect((await pack.all('CIM_OperatingSystem'))[0]).to.include({
        MaxNumberOfProcesses: null,
        TotalVisibleMemorySize: 8n,
      });
      expect(pack.misfits).to.have.length(1);
      expect(pack.misfits[0]).to.include('MaxNumberOfProcesses: 4294967296 does not fit uint32');
    });
  });
});
