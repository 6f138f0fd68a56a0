import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { attachmentOf } from '#providers/probes/storage/attachment.js';
import { parseSmartHealth } from '#providers/probes/storage/smart.js';
import { needsProgram } from '../../support/requirements.js';
import { packOn } from './support.js';
import { block, files, listed, PCI_ROOT, partition, sataPath, scsi, virtualBlock } from './trees.js';

describe('a virtio disk beside devices that are no disks', () => {
  const pack = packOn({
    ...block(
      `${PCI_ROOT}/0000:00:02.0/virtio1`,
      'vda',
      { size: 41_943_040, 'queue/rotational': 1 },
      { vendor: '0x1af4' },
    ),
    ...virtualBlock('loop0'),
    ...virtualBlock('zram0'),
    ...virtualBlock('nbd0'),
    'sys/block/gone': { link: '../devices/gone' },
  });

  it('is the one disk, with nothing made up', async () => {
    expect(await pack.names('CIM_DiskDrive')).to.deep.equal(['vda']);
    expect(await pack.row('IBMi_DiskDrive', 'vda')).to.deep.include({
      DeviceID: 'vda',
      Caption: 'Disk Drive vda',
      Capacity: 21_474_836_480n,
      MaxMediaSize: 21_474_836n,
      Model: null,
      Manufacturer: null,
      SerialNumber: null,
      DiskType: 0,
      HealthState: 0,
      OtherInterconnectType: 'virtio',
    });
  });
});

describe('drives of each kind', () => {
  const sas = `${PCI_ROOT}/0000:02:00.0/host7/port-7:0/end_device-7:0`;
  const usb = (host) => scsi(`${PCI_ROOT}/0000:00:14.0/usb1/1-${host}/host${host}`, host);
  const mmc = 'sys/devices/platform/mmc0/mmc0:0001';
  const subsystem = 'sys/devices/virtual/nvme-subsystem/nvme-subsys0';
  const nvmePath = (index, state) =>
    block(`${PCI_ROOT}/0000:0${index}:00.0/nvme/nvme${index}`, `nvme0c${index}n1`, { hidden: 1 }, { state });
  const other = (target, values) =>
    listed('sys/bus/scsi/devices', scsi(sas, 7, target), { state: 'running', ...values });
  const pack = packOn({
    ...block(
      sataPath(0),
      'sda',
      { dev: '8:0', 'queue/rotational': 1, ...partition('sda1', 2048, 4096) },
      {
        vendor: 'ATA     ',
        model: 'WDC WD40EFRX-68N',
        state: 'running',
        vpd_pg80: Buffer.from('\0\x80\0\x08  WD-123', 'latin1'),
      },
    ),
    'run/udev/data/b8:0': 'E:ID_MODEL_ENC=WDC\\x20WD40EFRX-68N32N0\\x20\\x20\nE:ID_ATA_ROTATION_RATE_RPM=5400\n',
    ...block(
      scsi(sas, 7),
      'sdb',
      { 'queue/logical_block_size': 4096 },
      { vendor: 'SEAGATE', state: 'offline', model: Buffer.from('A<&>\x1c\xff', 'latin1') },
    ),
    ...block(usb(8), 'sdc', {}, { wwid: 'naa.3000000012345678' }),
    ...block(usb(9), 'sdd', {}, { wwid: 'naa.3000000012345678' }),
    ...block(usb(10), 'sde', { size: 0, removable: 1 }),
    ...block(
      subsystem,
      'nvme0n1',
      { 'queue/rotational': 0, wwid: 'eui.0025' },
      { model: 'PM1733', serial: 'S4Y', firmware_rev: 'EPK9' },
    ),
    ...nvmePath(4, 'live'),
    ...nvmePath(5, 'connecting'),
    ...block(mmc, 'mmcblk0', {}, { name: 'DG4064', serial: '0x1b2c3d4e', pre_eol_info: '0x03' }),
    ...block(mmc, 'mmcblk0boot0'),
    ...block('sys/devices/css0/0.0.0001/0.0.0150', 'dasda', partition('dasda1', 192, 1000), {
      vendor: 'IBM',
      status: 'online',
    }),
    ...block(sataPath(1), 'sr0', {}, { model: 'iHAS124' }),
    ...block(sataPath(2), 'sr1', {}, { model: 'CRX230E' }),
    'proc/sys/dev/cdrom/info':
      'CD-ROM information\n\ndrive name:\t\tsr1\tsr0\nCan write CD-R:\t\t0\t1\nCan read DVD:\t\t0\t1\n',
    ...other(1, {
      type: 1,
      vendor: 'IBM',
      model: 'ULT3580-TD8',
      ...files('scsi_tape', { 'nst0/dev': 1, 'st0/dev': 1, 'st0a/dev': 1 }),
    }),
    ...other(2, { type: 8, model: '3573-TL', 'scsi_generic/sg4/dev': 1 }),
    ...other(3, { type: 13, 'enclosure/7:0:3:0/Fan 1/status': 'critical' }),
  });
  const disk = (name) => pack.row('IBMi_DiskDrive', name);

  it('counts whole disks only, and keeps apart USB disks with one identifier', async () => {
    expect(await pack.names('CIM_DiskDrive')).to.have.members([
      'sda',
      'sdb',
      'sdc',
      'sdd',
      'sde',
      'nvme0n1',
      'mmcblk0',
      'dasda',
    ]);
  });

  it('reads a SATA disk, with its whole model from udev', async () => {
    const facts = { Model: 'WDC WD40EFRX-68N32N0', Manufacturer: null, SerialNumber: 'WD-123' };
    expect(await disk('sda')).to.deep.include({
      ...facts,
      RPM: 5400,
      DiskType: 2,
      InterconnectType: 4,
      OperationalStatus: [2],
    });
    expect(await pack.row('IBM_PhysicalMedia', 'sda')).to.include({
      ...facts,
      Capacity: 1_024_000_000n,
      MediaType: 29,
    });
  });

  it('reads a SAS disk that is offline, has large blocks and bad bytes in its model', async () => {
    expect(await disk('sdb')).to.deep.include({
      InterconnectType: 5,
      OperationalStatus: [6],
      Capacity: 1_024_000_000n,
      DefaultBlockSize: 4096n,
      Model: 'A<&>\ufffd\ufffd',
    });
    expect(await pack.row('IBM_StorageExtent', 'sdb')).to.include({ BlockSize: 4096n, NumberOfBlocks: 250_000n });
  });

  it('gives an empty card reader no size and no medium', async () => {
    expect(await disk('sde')).to.include({ MaxMediaSize: null, MediaIsLocked: null });
    expect(await pack.names('IBM_PhysicalMedia')).to.not.include('sde');
  });

  it('gives an NVMe namespace once, degraded while one of its paths is lost', async () => {
    expect(await disk('nvme0n1')).to.deep.include({
      Model: 'PM1733',
      FirmwareVersion: 'EPK9',
      WorldWideID: 'eui.0025',
      DiskType: 3,
      OtherInterconnectType: 'NVMe',
      Paths: ['nvme0c4n1', 'nvme0c5n1'],
      OperationalStatus: [3],
    });
  });

  it('reads a worn eMMC device and a DASD', async () => {
    expect(await disk('mmcblk0')).to.deep.include({
      Model: 'DG4064',
      OtherInterconnectType: 'MMC',
      OperationalStatus: [5],
    });
    expect(await disk('dasda')).to.deep.include({
      Manufacturer: 'IBM',
      OtherInterconnectType: 'DASD',
      OperationalStatus: [2],
    });
    expect(await pack.linked('IBM_StorageExtent', 'dasda', 'CIM_BasedOn')).to.deep.equal(['dasda1']);
  });

  it('tells a DVD drive from a CD drive', async () => {
    expect(await pack.names('CIM_CDROMDrive')).to.deep.equal(['sr1']);
    expect(await pack.row('IBMi_DVDDrive', 'sr0')).to.deep.include({ Model: 'iHAS124', Capabilities: [3, 4, 7] });
  });

  it('reads a tape drive, a library and an enclosure with a failed fan', async () => {
    expect(await pack.row('CIM_TapeDrive', 'st0')).to.include({
      Caption: 'Tape st0',
      Manufacturer: 'IBM',
      MediaType: 56,
    });
    expect(await pack.row('IBMi_TapeLibrary', 'sg4')).to.include({ Model: '3573-TL' });
    expect(await pack.row('IBMi_SESDevice', '7:0:3:0')).to.deep.include({ OperationalStatus: [3] });
  });
});

describe('a Hyper-V disk', () => {
  it('is virtual under both names that the kernel gives the bus', () => {
    const transport = (bus) =>
      attachmentOf(`/sys/devices/ACPI0004:00/${bus}/fd1d/host0/target0:0:0/0:0:0:0/sda`).transport;
    expect(['VMBUS:00', 'MSFT1000:00'].map(transport)).to.eql(['Virtual SCSI', 'Virtual SCSI']);
  });
});

describe("a disk's own health check", () => {
  it('is read from what smartctl prints', () => {
    const outputs = [
      'SMART overall-health self-assessment test result: PASSED',
      'SMART Health Status: OK',
      'SMART overall-health self-assessment test result: FAILED!',
      'SMART Health Status: FAILURE PREDICTION THRESHOLD EXCEEDED [asc=5d, ascq=0]',
      'Device is in STANDBY mode, exit(2)',
    ];
    const verdicts = outputs.map((line) => parseSmartHealth(`smartctl 7.3\n\n${line}\n`));
    expect(verdicts).to.deep.equal([true, true, false, false, undefined]);
  });
});

for (const probeSource of ['linux', 'portable']) {
  describe(`this machine's disks from the ${probeSource} source`, () => {
    const pack = packOn('/', { probeSource });

    it('agree with lsblk', async function () {
      const output = execFileSync(needsProgram(this, 'lsblk'), ['-bdnro', 'NAME,SIZE,TYPE'], { encoding: 'utf8' });
      const lines = output.split('\n').map((line) => line.split(' '));
      const wanted = lines.filter(([name, , type]) => type === 'disk' && !/^(z?ram|nbd|rbd|zd|fd)|boot\d$/.test(name));
      const rows = await pack.rows('CIM_DiskDrive');
      const found = rows.flatMap((row) =>
        (row.Name.startsWith('sd') ? row.Paths : [row.Name]).map((name) => [name, String(row.Capacity ?? 0)]),
      );
      expect(found).to.have.deep.members(wanted.map(([name, size]) => [name, size]));
    });
  });
}
