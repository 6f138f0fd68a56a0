import { endianness } from 'node:os';
import { expect } from 'chai';
import { Sysroot } from '#providers/host/sysroot.js';
import { isLittleEndian } from '#providers/probes/shared/byte-order.js';
import { writeTree } from '../support/files.js';

describe('the byte order of a host under a sysroot', () => {
  const littleEndian = (tree) => isLittleEndian(new Sysroot(writeTree(tree)));
  const routes = (...masks) => ({ 'proc/net/route': masks.map((mask) => `eth0 0 0 0001 0 0 0 ${mask}\n`).join('') });
  const shell = (order) => ({ 'bin/sh': Buffer.from(`7f454c4602${order}01`, 'hex') });

  it('is what its kernel, its shell or its routes show, in that order', () => {
    expect(littleEndian({ 'sys/kernel/cpu_byteorder': 'big\n', ...shell('01') })).to.equal(false);
    expect(littleEndian({ ...shell('02'), ...routes('00FFFFFF') })).to.equal(false);
    expect(littleEndian({ ...shell('01'), ...routes('FFFFFF00') })).to.equal(true);
    expect(littleEndian(routes('00000000', 'FFFFFFFF', 'FFFFFF80'))).to.equal(false);
    expect(littleEndian(routes('00000000', 'FFFFFFFF', '80FFFFFF'))).to.equal(true);
    expect(littleEndian({ 'proc/sysinfo': 'Manufacturer: IBM\n' })).to.equal(false);
  });

  it("is this machine's where nothing shows it", () => {
    expect(littleEndian(routes('00000000'))).to.equal(endianness() === 'LE');
  });
});
