import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { writeTree } from '../../support/files.js';
import { packOn } from './support.js';
import { lvmUuid, map, stacked } from './trees.js';

describe('arrays from mdstat alone', () => {
  const pack = packOn({});
  const write = (text) => writeTree({ 'proc/mdstat': text }, pack.root);
  const array = (text) => {
    write(`Personalities : [raid5]\nmd5 : ${text}\n\nunused devices: <none>\n`);
    return pack.row('IBM_CompositeExtent', 'md5');
  };

  it('are degraded on the next request after a disk fails', async () => {
    expect(await array('active raid5 sda1[5] sdc1[0] sdb1[4] sdd1[1]\n  3000 blocks [4/4] [UUUU]')).to.deep.include({
      OperationalStatus: [2],
      HealthState: 5,
      PackageRedundancy: 1,
      NumberOfBlocks: 6000n,
      BlockSize: 512n,
    });
    expect(await array('active raid5 sda1[5] sdc1[0] sdb1[4](F) sdd1[1]\n  3000 blocks [4/3] [UUU_]')).to.deep.include({
      OperationalStatus: [3],
      HealthState: 10,
      PackageRedundancy: 0,
      NoSinglePointOfFailure: false,
      ExtentStatus: [6],
      FailedDisks: 1,
      Members: ['sda1', 'sdc1', 'sdb1', 'sdd1'],
    });
  });

  const cases = [
    [
      'a pending resync',
      'active (auto-read-only) raid1 a[0] b[1]\n  8 blocks [2/2] [UU]\n  \tresync=PENDING',
      { ArrayState: 'resync', OperationalStatus: [2], SyncProgress: null, DataRedundancy: 2 },
    ],
    [
      'a recovery',
      'active raid6 a[0] b[1] c[2] d[4]\n  8 blocks [4/3] [UUU_]\n  [=>..]  recovery =  8.5% (1/8)',
      { OperationalStatus: [3], ExtentStatus: [8, 11], SyncProgress: 8.5 },
    ],
    [
      'a raid0 with no counts',
      'active raid0 a[0] b[1]\n  8 blocks 512k chunks',
      { OperationalStatus: [2], TotalDisks: 2, PackageRedundancy: 0 },
    ],
    ['a raid0 that has lost a disk', 'broken raid0 a[0] b[1]\n  8 blocks', { OperationalStatus: [6] }],
    [
      'a raid5 that has lost two',
      'active raid5 a[0](F) b[1](F) c[2]\n  8 blocks [3/1] [__U]',
      { OperationalStatus: [6], ExtentStatus: [3] },
    ],
    [
      'a raid10 that has lost one of each pair',
      'active raid10 a[0] c[2]\n  8 blocks 2 near-copies [4/2] [U_U_]',
      { OperationalStatus: [3] },
    ],
    [
      'a member that is written to mostly and has failed',
      'active raid1 a[0] b[1](W)(F)\n  8 blocks [2/1] [U_]',
      { FailedDisks: 1 },
    ],
    [
      'an array that is not assembled',
      'inactive a[0](S)\n  8 blocks',
      { OperationalStatus: [10], RAIDLevel: null, NumberOfBlocks: null },
    ],
  ];
  for (const [title, text, wanted] of cases) {
    it(`read ${title}`, async () => expect(await array(text)).to.deep.include(wanted));
  }

  it('read a file with a byte order mark and CRLF', async () => {
    write('\ufeffmd5 : active raid1 a[0]\r\n  8 blocks [2/1] [U_]\r\n');
    expect(await pack.row('IBM_CompositeExtent', 'md5')).to.deep.include({ OperationalStatus: [3], Members: ['a'] });
  });

  for (const metadata of ['imsm', 'ddf']) {
    it(`do not call the ${metadata} container of firmware RAID stopped`, async () => {
      write(`Personalities : [raid1]
md125 : inactive sda[1] sdb[0]
      1024 blocks super external:-md127/1

md126 : active raid1 sda[1] sdb[0]
      976759808 blocks super external:/md127/0 [2/2] [UU]

md127 : inactive sdb[1](S) sda[0](S)
      5288 blocks super external:${metadata}
`);
      const rows = await pack.rows('IBM_CompositeExtent');
      expect(Object.fromEntries(rows.map((row) => [row.DeviceID, row.OperationalStatus]))).to.eql({
        md125: [10],
        md126: [2],
        md127: [0],
      });
    });
  }

  it('are none where there are only key=value lines, or no file', async () => {
    write('sbName=/boot/config/super.dat\nmdVersion=2.6.8\nmdResync=0\nmdState=STARTED\n');
    expect(await pack.rows('IBM_CompositeExtent')).to.be.empty;
    rmSync(join(pack.root, 'proc/mdstat'));
    expect(await pack.rows('IBM_CompositeExtent')).to.be.empty;
  });
});

describe('a stack of partitions, a mirror, encryption and LVM', () => {
  const long = (letter) => `my--vg-${'x'.repeat(100)}${letter}`;
  const pack = packOn({
    ...stacked(),
    ...map('dm-7', long('e'), lvmUuid('e'), ['dm-2']),
    ...map('dm-8', long('f'), lvmUuid('f'), ['dm-2']),
  });
  const below = (name) => pack.linked('CIM_StorageExtent', name, 'CIM_BasedOn', 'Dependent');

  it('can be walked from the root file system down to a disk', async () => {
    expect(await pack.linked('IBM_LocalFileSystem', '/', 'CIM_ResidesOnExtent')).to.deep.equal(['my--vg-root--fs']);
    expect(await below('my--vg-root--fs')).to.deep.equal(['secret']);
    expect(await below('secret')).to.deep.equal(['md0']);
    expect(await below('md0')).to.have.members(['sdc1', 'sdd1']);
    expect(await below('sdc1')).to.deep.equal(['sdc']);
    expect(await pack.linked('IBM_StorageExtent', 'sdc', 'IBM_MediaPresent')).to.deep.equal(['sdc']);
  });

  it("leaves out LVM's inner volumes, and looks through them", async () => {
    expect(await pack.names('IBM_StorageVolume')).to.have.members([
      'my--vg-root--fs',
      'my--vg-thin',
      long('e'),
      long('f'),
    ]);
    expect(await below('my--vg-thin')).to.deep.equal(['secret']);
    expect(await pack.row('IBM_StorageVolume', 'my--vg-thin')).to.include({ IsBasedOnUnderlyingRedundancy: true });
  });

  it('keeps long names apart within the length of a key', async () => {
    const ids = (await pack.rows('IBM_StorageVolume')).map(({ DeviceID }) => DeviceID);
    expect(new Set(ids).size).to.equal(4);
    expect(Math.max(...ids.map((id) => id.length))).to.equal(64);
  });

  it('gives the pools their sizes', async () => {
    const extent = 4n * 1024n * 1024n;
    expect(await pack.row('IBM_ConcreteStoragePool', 'my-vg')).to.include({
      TotalManagedSpace: 100n * extent,
      RemainingManagedSpace: 70n * extent,
    });
    expect(await pack.row('IBM_PrimordialStoragePool', 'Primordial')).to.include({
      TotalManagedSpace: 2_048_000_000n,
      RemainingManagedSpace: 1_024_000_000n,
    });
    expect(await pack.linked('IBM_ConcreteStoragePool', 'my-vg', 'IBM_AllocatedPoolFromStoragePool')).to.deep.equal([
      'Primordial',
    ]);
    const consumed = (await pack.rows('IBM_AllocatedVolumeFromStoragePool')).map((row) => row.SpaceConsumed);
    expect(consumed.slice(0, 2)).to.deep.equal([30n * extent, null]);
  });

  it('takes no sizes from the metadata of an earlier group of that name', async () => {
    writeTree({ 'etc/lvm/backup/my-vg': 'id = "other"\nextent_size = 8192\npe_count = 5\n' }, pack.root);
    expect(await pack.row('IBM_ConcreteStoragePool', 'my-vg')).to.include({ TotalManagedSpace: null });
  });

  it('pairs the halves of the mirror', async () => {
    const rows = await pack.rows('IBM_StorageSynchronized');
    expect(
      rows.map((row) => [row.SystemElement.key('DeviceID'), row.SyncedElement.key('DeviceID'), row.SyncState]),
    ).to.deep.equal([['sdc1', 'sdd1', 6]]);
  });

  it('offers the levels that the kernel has', async () => {
    const rows = await pack.rows('IBM_StorageCapabilities');
    expect(rows.map((row) => [row.InstanceID, row.PackageRedundancyDefault])).to.deep.equal([
      ['not RAID protected', 0],
      ['RAID 1', 1],
      ['RAID 6', 2],
      ['RAID 5', 1],
    ]);
  });
});
