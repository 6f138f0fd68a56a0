import { expect } from 'chai';
import { storage } from '#providers/storage/index.js';
import { writeTree } from '../../support/files.js';
import { packOn } from './support.js';
import { fcLun, files, map, megaRaid, san, stacked, virtualBlock } from './trees.js';

describe('a disk with two Fibre Channel paths', () => {
  const pack = packOn(san());
  const change = (directory, values) => writeTree(files(directory, values), pack.root);
  const paths = async () =>
    (await pack.rows('IBM_SCSIInitiatorTargetLogicalUnitPath')).map((row) => [
      row.Initiator.key('Name'),
      row.Target.key('Name'),
      row.LogicalUnit.key('DeviceID'),
      row.State,
    ]);

  it('is one disk, whose capacity counts once', async () => {
    const rows = await pack.rows('CIM_DiskDrive');
    expect(rows).to.have.length(1);
    expect(rows[0]).to.deep.include({
      Name: 'sda',
      DeviceID: 'mpatha',
      Paths: ['sda', 'sdb'],
      InterconnectType: 6,
      OperationalStatus: [2],
    });
    expect(await pack.names('CIM_StorageExtent')).to.deep.equal(['sda', 'mpatha1']);
    expect(await pack.row('IBM_PrimordialStoragePool', 'Primordial')).to.include({
      TotalManagedSpace: 1_024_000_000n,
      RemainingManagedSpace: 256_000_000n,
    });
  });

  it('shows each path, and is degraded once one is lost', async () => {
    const [first, second] = [0, 1].map((index) => [`10000000C9AFDFC${index}`, `500507680B21AC0${index}`, 'mpatha']);
    expect(await paths()).to.deep.equal([
      [...first, 2],
      [...second, 2],
    ]);
    change(fcLun(0), { state: 'transport-offline', wwid: '' });
    expect(await paths()).to.deep.equal([
      [...first, 5],
      [...second, 2],
    ]);
    expect(await pack.row('IBMi_DiskDrive', 'sda')).to.deep.include({
      OperationalStatus: [3],
      WorldWideID: 'naa.600507680c80',
    });
  });

  it('reads a port, its adapter and their software', async () => {
    change('sys/class/fc_host/host0', {
      port_type: 'NPort (fabric via point-to-point)',
      supported_speeds: '4 Gbit, 32 Gbit, 16 Gbit',
      active_fc4s: `0x00 0x00 0x01 0x00 0x00 0x00 0x00 0x01 ${'0x00 '.repeat(24)}`,
      fabric_name: '0x0',
    });
    expect(await pack.row('IBM_FCPort', 'host0')).to.deep.include({
      PortType: 10,
      Speed: 16_000_000_000n,
      MaxSpeed: 32_000_000_000n,
      ActiveFC4Types: [8, 32],
      FabricName: null,
    });
    expect(await pack.linked('IBM_FCPort', 'host0', 'IBM_FCControlledBy')).to.deep.equal(['0000:09:00.0']);
    const software = (await pack.rows('IBM_SoftwareIdentity')).map((row) => [row.InstanceID, row.VersionString]);
    expect(software).to.deep.equal([
      ['driver:lpfc', '0:14.2.0.5'],
      ['firmware:0000:09:00.0', '12.4.270.3'],
      ['firmware:0000:09:00.1', '12.4.270.3'],
    ]);
  });

  it('gives a port with no link no speed', async () => {
    change('sys/class/fc_host/host1', { port_state: 'Linkdown' });
    expect(await pack.row('IBM_FCPort', 'host1')).to.deep.include({ Speed: null, OperationalStatus: [13] });
  });

  it('gives exact counters, and NULL for one that the driver does not keep', async () => {
    change('sys/class/fc_host/host0/statistics', {
      rx_words: '0x10',
      tx_frames: '0x20000000000001',
      dumped_frames: '0xffffffffffffffff',
    });
    const [row] = await pack.rows('IBM_FCPortStatistics');
    expect(row).to.include({
      BytesReceived: 64n,
      PacketsTransmitted: 2n ** 53n + 1n,
      DumpedFrames: null,
      CRCErrors: null,
    });
  });
});

describe('two paths with one identifier and no multipath map', () => {
  const withoutMaps = Object.entries(san()).filter(([name]) => !name.includes('/dm-'));
  const pack = packOn(Object.fromEntries(withoutMaps));

  it('are one disk', async () => {
    expect((await pack.rows('CIM_DiskDrive')).map((row) => row.Paths)).to.deep.equal([['sda', 'sdb']]);
  });
});

describe('a host with a SAN, a RAID controller and SATA disks', () => {
  const pack = packOn({
    ...san(),
    ...megaRaid(),
    ...stacked(),
    // No kernel stacks devices in a circle, but a damaged copy of a host may.
    ...map('dm-8', 'one', 'x', ['dm-9']),
    ...map('dm-9', 'other', 'y', ['dm-8']),
    ...virtualBlock('loop0'),
  });

  it('has each adapter once as a port controller', async () => {
    const rows = await pack.rows('CIM_PortController');
    expect(
      rows.map((row) => `${row.CreationClassName} ${row.DeviceID}`).filter((name) => name.startsWith('IBM_')),
    ).to.have.members([
      'IBM_StorageHBA 0000:00:1f.2',
      'IBM_RAIDPortController 0000:03:00.0',
      'IBM_PortController 0000:09:00.0',
      'IBM_PortController 0000:09:00.1',
    ]);
  });

  it("tells a controller's volume from a disk that it passes through", async () => {
    expect(await pack.linked('IBM_RAIDComputerSystem', '0000:03:00.0', 'IBM_RAIDSystemVolumeDevice')).to.deep.equal([
      'sdr',
    ]);
    expect(await pack.names('IBM_PhysicalMedia'))
      .to.include('sds')
      .and.not.include('sdr');
    expect(await pack.row('IBMi_DiskDrive', 'sdr')).to.include({ HealthState: 0 });
    expect(await pack.row('IBMi_DiskDrive', 'sds')).to.include({ HealthState: 5 });
  });

  it("names a port by its place on the adapter, not by the kernel's host number", async () => {
    expect(await pack.linked('IBM_StorageHBA', '0000:00:1f.2', 'IBM_StorageHBAControlledBy')).to.deep.equal([
      '0000:00:1f.2/0',
      '0000:00:1f.2/1',
    ]);
  });

  it('has unique keys, and every association has instances whose ends resolve', async () => {
    const resolved = new Set();
    for (const className of Object.keys(storage).filter((name) => !name.startsWith('IBMPSG_'))) {
      const instances = await pack.instances(className);
      const paths = instances.map(({ path }) => path.identity());
      expect(new Set(paths).size, className).to.equal(paths.length);
      const { properties } = await pack.cim.getClass(className, { localOnly: false });
      const roles = properties.filter(({ type }) => type === 'reference').map(({ name }) => name);
      if (roles.length > 0) expect(instances, className).to.not.be.empty;
      for (const end of instances.flatMap((instance) => roles.map((role) => instance.get(role)))) {
        if (!resolved.has(end.identity())) resolved.add((await pack.cim.getInstance(end)).path.identity());
      }
    }
  });
});
