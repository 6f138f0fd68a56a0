import { expect } from 'chai';
import { portablePrinter } from '#providers/probes/devices/printers.js';
import { portableMounts } from '#providers/probes/storage/mounts.js';
import { joinDiskLists } from '#providers/probes/storage/portable-disks.js';

describe("systeminformation's records", () => {
  it('give a disk a medium and a transport only where they are known', () => {
    const read = (type, interfaceType) => {
      const [{ rotational, transport }] = joinDiskLists([{ device: 'disk0', size: 512, type, interfaceType }], []);
      return [rotational, transport];
    };
    expect(read('HD', 'SATA')).to.eql([true, 'SATA']);
    expect(read('NVMe', 'PCIe x4')).to.eql([false, 'NVMe']);
    expect(read('HD', 'PCIe ')).to.eql([undefined, undefined]);
    expect(read('Unspecified', 'SAS')).to.eql([undefined, 'SAS']);
    expect(read('USB', 'USB')).to.eql([undefined, 'USB']);
  });

  it('make no mount read-only merely because it has no device', () => {
    const list = [
      { fs: '/dev/sda1', type: 'ext4', mount: '/', rw: true },
      { fs: '/dev/sr0', type: 'iso9660', mount: '/cd', rw: false },
      { fs: 'D:', type: 'NTFS', mount: 'D:', rw: false },
      { fs: 'files:/export', type: 'nfs', mount: '/net', rw: false },
      { fs: 'tank/home', type: 'zfs', mount: '/home', rw: false },
    ];
    expect(portableMounts(list).map(({ readOnly }) => readOnly)).to.eql([false, true, true, undefined, undefined]);
  });

  it("give no part of a printer's address as its model", () => {
    const mac = { name: 'laser', model: 'user:secret@print', uri: 'lpd://user:secret@print', status: 'idle' };
    expect(portablePrinter(mac)).to.eql([{ name: 'laser', model: undefined, state: 'idle' }]);
    const windows = { name: 'ink', model: 'Acme I2', uri: null, status: 'Stopped Printing' };
    expect(portablePrinter(windows)).to.eql([{ name: 'ink', model: 'Acme I2', state: 'stopped' }]);
  });
});
