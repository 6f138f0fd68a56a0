import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { writeTree } from '../../support/files.js';
import { failureOf } from '../../support/server.js';
import { settled } from '../../support/settled.js';
import { packOn } from './support.js';
import { fcLun, san, stacked } from './trees.js';

describe('one disk or array, asked for by its path', () => {
  const pack = packOn(() => ({ ...san(), ...stacked() }));
  const pathOf = async (className, name) => (await pack.instance(className, name)).path;
  const statusOf = async (path) => (await pack.cim.getInstance(path)).get('OperationalStatus');
  // The pack keeps its index of block devices only for a tree that has stopped changing.
  beforeEach(() => settled(pack.root));

  it('shows a degraded array on the next request, also through an association', async () => {
    const array = await pathOf('IBM_CompositeExtent', 'md0');
    const member = await pathOf('IBM_StorageExtent', 'sdc1');
    const above = async () =>
      (await pack.cim.associators(member, { resultClass: 'IBM_CompositeExtent' }).toArray()).map((found) =>
        found.get('OperationalStatus'),
      );
    expect([await statusOf(array), await above()]).to.deep.equal([[2], [[2]]]);
    writeTree({ 'proc/mdstat': 'md0 : active raid1 sdd1[1](F) sdc1[0]\n      499000 blocks [2/1] [U_]\n' }, pack.root);
    expect([await statusOf(array), await above()]).to.deep.equal([[3], [[3]]]);
  });

  it("shows the loss of a disk's other path on the next request", async () => {
    const disk = await pathOf('IBMi_DiskDrive', 'sda');
    expect(await statusOf(disk)).to.deep.equal([2]);
    writeTree({ [`${fcLun(1)}/state`]: 'offline\n' }, pack.root);
    expect(await statusOf(disk)).to.deep.equal([3]);
  });

  it('is not found once the disk has been pulled', async () => {
    const disk = await pathOf('IBMi_DiskDrive', 'sdd');
    await statusOf(disk);
    rmSync(join(pack.root, 'sys/block/sdd'));
    expect((await failureOf(statusOf(disk))).status).to.equal('NOT_FOUND');
  });
});
