import { expect } from 'chai';
import { writeTree } from '../support/files.js';
import { NETWORK_HOST } from '../support/network-trees.js';
import { capture, captureNames, withPack } from '../support/pack.js';
import { walk } from '../support/walk.js';
import { hostTree } from './metrics/host.js';
import { megaRaid, san, stacked } from './storage/trees.js';

const EVERY = Number.MAX_SAFE_INTEGER;
/** Each of these has thousands of instances, which the ordinary walk samples. */
const NOT_METRICS = /^(?!.*Metric)/;

const faultsOn = async (sysroot) => (await withPack(sysroot, (pack) => walk(pack, NOT_METRICS, EVERY))).faults;

describe('GetInstance and References of every instance, against the enumerations', () => {
  it('agree on a host with multipath, RAID, md, encryption and LVM', async () => {
    expect(await faultsOn(writeTree({ ...san(), ...megaRaid(), ...stacked() }))).to.deep.equal([]);
  }).timeout(300_000);

  it('agree on a host with every kind of network interface', async () => {
    expect(await faultsOn(writeTree(NETWORK_HOST))).to.deep.equal([]);
  }).timeout(300_000);

  it('agree on the metrics of a small host', async () => {
    const { faults } = await withPack(hostTree(), (pack) => walk(pack, /(?:ColSrv|NetWork)Metric/, EVERY));
    expect(faults).to.deep.equal([]);
  }).timeout(300_000);

  for (const name of captureNames().filter((each) => /^(?:disks|fc|md)-|dcs8000z|pci82/.test(each))) {
    it(`agree on ${name}`, async () => {
      expect(await faultsOn(capture(name).sysroot)).to.deep.equal([]);
    }).timeout(300_000);
  }
});
