import { expect } from 'chai';
import { temporaryDirectory, writeTree } from '../support/files.js';
import { withPack } from '../support/pack.js';
import { walk } from '../support/walk.js';

describe('a walk over every class', () => {
  for (const [name, sysroot] of Object.entries({ 'this machine': () => '/', 'an empty sysroot': temporaryDirectory })) {
    it(`finds unique keys and ends that resolve on ${name}`, async () => {
      const { faults, count } = await withPack(sysroot(), walk);
      expect(faults).to.deep.equal([]);
      expect(count).to.be.above(3);
    }).timeout(300_000);
  }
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
