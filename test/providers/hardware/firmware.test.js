import { expect } from 'chai';
import { writeTree } from '../../support/files.js';
import { packOn } from './support.js';
import { cpuinfo, cpuTree, dimm, pciFunction, smbiosTree, structure, under } from './trees.js';

const [MIB, GIB] = [2n ** 20n, 2n ** 30n];
const EDAC = 'sys/devices/system/edac/mc/mc0';
const socket = (name, status, fields) => structure(4, 42, { 4: name, 5: 3, 24: status, ...fields });

describe('a server with SMBIOS tables', () => {
  const host = packOn({
    ...smbiosTree(
      structure(0, 24, { 4: 'Acme BIOS', 5: '1.2', 8: '03/04/2021', 20: 1, 21: 2, 22: 0xff, 23: 0xff }),
      structure(1, 27, { 4: 'Acme', 5: Buffer.from('R\xff1\x1c <&>', 'latin1'), 7: 'SN1' }),
      structure(2, 15, { 4: 'Acme', 5: 'Board', 7: 'To be filled by O.E.M.', 9: 0b1001 }),
      structure(3, 21, { 4: 'Default string', 5: 0x97, 9: 3, 10: 4, 11: 3, 17: 2 }),
      socket('P0', 0x41, { 18: [100, 2], 20: [4000, 2], 22: [2400, 2], 32: 'CPUSN' }),
      socket('P1', 0),
      structure(8, 9, { 6: 'COM', 7: 8, 8: 9 }),
      structure(8, 9, { 6: 'COM', 7: 8, 8: 9 }),
      structure(16, 15, { 5: 5 }, 0x1000),
      dimm('A1', 0x7fff, {}, 27),
      dimm('A2', 0x7fff, { 28: [65536, 4], 23: '80CE', 24: 'SAME', 26: 'M393 ', 21: [3200, 2], 32: [2933, 2] }),
      dimm('A3', 0x2000, { 23: '80CE', 24: 'SAME', 26: 'M393' }),
      dimm('A4', 0),
      dimm('B', 0x8000 + 512, { 17: 'Left' }),
      dimm('B', 0, { 17: 'Right' }),
      dimm('C1', 0xffff, { 18: 0x22, 23: 'Unknown', 44: [0xad80, 2], 21: [0xffff, 2], 84: [70000, 4] }, 92),
      dimm('BIOS', 16, { 4: [0x1000, 2] }),
      structure(39, 22, { 5: 'PSU1', 7: 'Acme', 8: 'PS-SN', 10: 'PS-750', 14: [2, 2] }),
    ),
    ...under(`${EDAC}/dimm0`, { dimm_label: 'A3\n', dimm_ce_count: '0\n', dimm_ue_count: '0\n' }),
    ...cpuTree([[0, '0']]),
    ...cpuinfo(1, { vendor_id: 'GenuineIntel', 'model name': 'Intel(R) Xeon(R) Gold', flags: 'lm nx' }),
    'proc/meminfo': 'MemTotal:  1024 kB\n',
  });
  const module = async (tag) => (await host.rows('CIM_PhysicalMemory')).find((row) => row.Tag === tag);

  it('reads each form of a module size, and leaves out empty slots and flash', async () => {
    const modules = await host.rows('CIM_PhysicalMemory');
    expect(modules.map((row) => [row.Tag, row.Name, row.Capacity])).to.eql([
      ['A1', 'A1', 32767n * MIB],
      ['A2', 'A2', 64n * GIB],
      ['A3', 'A3', 8n * GIB],
      ['Left B', 'B', 512n * 1024n],
      ['C1', 'C1', null],
    ]);
  });

  it('gives type, speed and maker', async () => {
    expect(await module('A2')).to.include({
      MemoryType: 26,
      FormFactor: 8,
      Manufacturer: 'Samsung',
      PartNumber: 'M393',
    });
    expect(await module('A2')).to.include({ MaxMemorySpeed: 3200, ConfiguredMemoryClockSpeed: 2933 });
    expect(await module('C1')).to.include({ MemoryTypeName: 'DDR5', Manufacturer: 'SK Hynix', MaxMemorySpeed: 70000 });
  });

  it('states health only on evidence, and reads it fresh', async () => {
    expect(await module('A1')).to.include({ HealthState: 0, HasError: null });
    expect(await module('A3')).to.include({ HealthState: 5, HasError: false });
    writeTree({ [`${EDAC}/dimm0/dimm_ue_count`]: '2\n' }, host.root);
    expect(await module('A3')).to.include({ HealthState: 25, HasError: true, UncorrectedErrors: 2n });
  });

  it('replaces the characters that XML cannot carry and keeps the rest', async () => {
    expect(await host.one('CIM_Chassis')).to.include({ Manufacturer: 'Acme', Model: 'R\ufffd1\ufffd <&>' });
  });

  it('describes the chassis, board, firmware and ports', async () => {
    const chassis = { SerialNumber: 'SN1', LockPresent: true, HealthState: 10, Height: 3.5, PackageType: 3 };
    expect(await host.one('CIM_Chassis')).to.include(chassis);
    expect(await host.one('IBM_BaseBoard')).to.include({ Product: 'Board', SerialNumber: null, Replaceable: true });
    const bios = await host.one('CIM_BIOSElement');
    expect(bios).to.include({
      Version: '1.2',
      SystemBIOSMinorRelease: 2,
      EmbeddedControllerFirmwareMajorRelease: null,
    });
    expect(bios.ReleaseDate.text).to.match(/^20210304/);
    expect(await host.column('IBM_Port', 'Tag')).to.eql(['COM', 'COM #2']);
  });

  it('joins the populated socket to its processor', async () => {
    const expected = { LocationCode: 'P0', SerialNumber: 'CPUSN', MaxClockSpeed: 2400, Family: 179, DataWidth: 64 };
    expect(await host.one('CIM_Processor')).to.include(expected);
    expect(await host.links('IBM_Realizes')).to.include.members([
      'IBM_Chip:P0 > IBMi_Processor:CPU0',
      'IBM_PhysicalMemory:A2 > IBMi_Memory:node0',
    ]);
  });

  it('keeps FRUs apart whose serial numbers repeat', async () => {
    expect(await host.column('IBM_FRU', 'IdentifyingNumber')).to.include.members(['SAME', 'SAME #2', 'PS-SN']);
    const serialized = await host.column('IBM_SerialNumberInformation', 'Identifier');
    expect(serialized).to.eql(['System', 'System Chassis', 'P0', 'A2', 'A3', 'PSU1']);
  });

  it('leads from the computer system to every part, each with a name', async () => {
    const [system] = await host.cim.enumerateInstanceNames('IBMOS400_ComputerSystem').toArray();
    const reached = await host.cim.associators(system, { resultClass: 'CIM_PhysicalElement' }).toArray();
    expect(reached.map((part) => part.get('Tag'))).to.have.members(await host.column('CIM_PhysicalElement', 'Tag'));
    for (const part of reached) expect(part.get('ElementName')).to.match(/\S/);
    expect(await host.cim.associators(system, { resultClass: 'CIM_BIOSElement' }).toArray()).to.have.length(1);
  });

  it('shows the same things in the twins', async () => {
    const kinds = ['BaseBoard', 'Chassis', 'FRU', 'PhysicalMemory', 'Port', 'Processor', 'SerialNumberInformation'];
    for (const kind of kinds) {
      const twins = await host.rows(`IBMPSG_${kind}`, { namespace: 'root/ibmsd' });
      expect(twins.map((row) => row.Name)).to.eql(await host.column(`IBM_${kind}`, 'Name')).and.not.be.empty;
    }
  });
});

describe('a server whose SMBIOS tables and serial numbers only root may read', () => {
  const host = packOn({
    ...under('sys/class/dmi/id', { sys_vendor: 'Acme\n', product_name: 'R1\n', board_name: 'Not Specified\n' }),
    'run/udev/data/+dmi:id': '0_LOCATOR=A1 0_PRESENT=0 1_LOCATOR=A2 1_SIZE=17179869184 1_TYPE=DDR4 1_MANUFACTURER=802C'
      .split(' ')
      .map((line) => `E:MEMORY_DEVICE_${line}\n`)
      .join(''),
  });

  it('has its chassis, with no serial number and no health', async () => {
    const expected = { Manufacturer: 'Acme', Model: 'R1', SerialNumber: null, HealthState: 0 };
    expect(await host.one('CIM_Chassis')).to.include(expected);
    expect(await host.rows('IBM_BaseBoard')).to.eql([]);
  });

  it("has its memory modules from udev's copy", async () => {
    const expected = { Name: 'A2', Capacity: 16n * GIB, MemoryType: 26, Manufacturer: 'Micron', PositionInRow: 2 };
    expect(await host.one('CIM_PhysicalMemory')).to.include(expected);
  });
});

describe('a POWER partition', () => {
  const host = packOn({
    ...under('proc/device-tree', {
      model: 'IBM,9009-42A\0',
      'system-id': 'IBM,02780ABCD\0',
      'ibm,partition-no': Buffer.from([0, 0, 0, 7]),
      'openprom/model': 'IBM,VL950_045\0',
      'openprom/ibm,fw-bank': 'T\0',
      'rtas/ibm,display-line-length': Buffer.from([0, 0, 0, 16]),
    }),
    ...cpuTree(['0-1', '0-1', '2-3', '2-3'].map((siblings) => [-1, siblings])),
    ...cpuinfo(4, { cpu: 'POWER9 (architected)', clock: '3550.000000MHz', revision: '2.2 (pvr 004e 0202)' }),
    ...under(`${EDAC}/dimm0`, { dimm_label: 'mc#0', size: '4096' }),
    'proc/stat': 'cpu  1 1 1 1\ncpu0 30 0 20 40 10 0 0 0 30 0\ncpu1 10 0 0 70 0 0 0 20 0 0\n',
  });

  it('is named by its device tree', async () => {
    const system = await host.one('IBMOS400_ComputerSystem');
    expect(system.OtherIdentifyingInfo).to.eql(['9009', '02780ABCD', '42A', '7']);
    expect(await host.one('CIM_BIOSElement')).to.include({ Version: 'VL950_045', ServerIPLSource: 'T' });
    expect(await host.rows('IBMi_ControlPanel')).to.have.length(1);
    expect(await host.rows('CIM_PhysicalMemory')).to.eql([]);
  });

  it('has a processor for each core, with the load of its threads', async () => {
    expect(await host.column('CIM_Processor', 'DeviceID')).to.eql(['Core0', 'Core2']);
    expect(await host.column('CIM_Processor', 'LoadPercentage')).to.eql([30, null]);
    expect(await host.column('IBMOS400_VirtualProcessor', 'LoadPercentage')).to.eql([50, 10, null, null]);
  });

  it('drops a CPU that goes offline on the next request', async () => {
    writeTree({ 'sys/devices/system/cpu/online': '0-2\n' }, host.root);
    expect(await host.column('CIM_Processor', 'NumberOfLogicalProcessors')).to.eql([2, 1]);
    expect(await host.one('IBMOS400_ComputerSystem')).to.include({ ActiveProcessors: 3, TotalProcessors: 4 });
  });
});

describe('an ARM board', () => {
  const host = packOn({
    ...under('sys/firmware/devicetree/base', {
      model: 'Acme Pi 4\0',
      compatible: 'acme,pi-4\0brcm,bcm2711\0',
      'serial-number': '10000000abcdef01\0',
      'chosen/u-boot,version': '2024.01\0',
      'cpus/name': 'cpus\0',
    }),
    ...cpuTree([0, 0, 1, 1].map((cluster, number) => [cluster, number])),
    ...cpuinfo(4, { 'CPU implementer': '0x41', 'CPU architecture': 8, 'CPU part': '0xd08' }),
  });

  it('has one processor, though its kernel gives clusters as packages', async () => {
    expect(await host.one('CIM_Processor')).to.include({ Model: 'Cortex-A72', NumberOfEnabledCores: 4 });
  });

  it('is named by its device tree', async () => {
    const expected = { Manufacturer: 'acme', Model: 'Acme Pi 4', SerialNumber: '10000000abcdef01' };
    expect(await host.one('IBM_BaseBoard')).to.include(expected);
    expect(await host.one('CIM_BIOSElement')).to.include({ Name: 'U-Boot', Version: '2024.01' });
  });
});

describe('a POWER7 partition with four threads a core', () => {
  const siblings = (number) => `${number - (number % 4)}-${number - (number % 4) + 3}`;
  const host = packOn({
    ...cpuTree(Array.from({ length: 64 }, (_, number) => [-1, siblings(number)])),
    ...cpuinfo(64, { cpu: 'POWER7 (architected), altivec supported', clock: '3550.000000MHz', revision: '2.1' }),
  });

  it('has 16 cores and 64 threads at 3550 MHz', async () => {
    const cores = await host.rows('CIM_Processor');
    expect(cores).to.have.length(16);
    const core = { NumberOfEnabledCores: 1, NumberOfLogicalProcessors: 4, CurrentClockSpeed: 3550 };
    for (const each of cores) expect(each).to.include(core);
    expect(await host.rows('IBMOS400_VirtualProcessor')).to.have.length(64);
  });
});

describe('a machine whose parts tell no names', () => {
  const host = packOn({
    ...smbiosTree(structure(3, 21, { 5: 23 }), structure(17, 27, { 12: [1024, 2] })),
    ...pciFunction('pci0000:00/0000:00:02.0', '020000', '8086:1521'),
    ...cpuTree([[0, '0']]),
  });

  it('has an ElementName for each chassis, card, memory module and processor', async () => {
    for (const className of ['CIM_Chassis', 'CIM_Card', 'CIM_PhysicalMemory', 'CIM_Processor']) {
      expect((await host.one(className)).ElementName, className)
        .to.be.a('string')
        .and.match(/\S/);
    }
  });
});
