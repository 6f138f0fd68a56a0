import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Host } from '#providers/host/host.js';
import { edacModules } from '#providers/probes/memory/edac.js';
import { writeTree } from '../../support/files.js';
import { nic } from '../../support/network-trees.js';
import { packOn } from './support.js';
import { pciFunction, smbiosTree, structure, under } from './trees.js';

const ROOT_BUS = 'pci0000:00';
const BRIDGE = `${ROOT_BUS}/0000:00:01.0`;
const GRAPHICS = `${ROOT_BUS}/0000:00:02.0`;
const ethernet = (number) => `${BRIDGE}/0000:03:00.${number}`;

function bridgeHeader() {
  const header = Buffer.alloc(64);
  header[0x0e] = 1;
  header.set([0, 3, 4], 0x18);
  return header;
}

function edid() {
  const block = Buffer.alloc(128);
  block.write('00ffffffffffff0010ac', 'hex');
  block.write('\0\0\0\xfc\0U2720Q\n', 72, 'latin1');
  block.write('\0\0\0\xff\0MON123\n', 90, 'latin1');
  return block;
}

const VPD = Buffer.from('\x82\x07\0Acme 2P\x90\x0c\0PN\x03P-1SN\x03S-1\x78', 'latin1');

describe('a host with PCI and other devices', () => {
  const host = packOn({
    'proc/sys/kernel/hostname': 'birch\n',
    'usr/share/hwdata/pci.ids': '8086  Intel\n\t1521  I350\nC 02  Network controller\n\t00  Ethernet controller\n',
    ...pciFunction(BRIDGE, '060400', '8086:3c02', { config: bridgeHeader() }),
    ...pciFunction(ethernet(0), '020000', '8086:1521', { vpd: VPD, driver: { link: '../../igb' } }),
    ...pciFunction(ethernet(1), '020000', '8086:1521', { aer_dev_fatal: 'Undefined 0\nTOTAL_ERR_FATAL 1\n' }),
    ...pciFunction(`${BRIDGE}/0000:04:10.0`, '020000', '8086:1520', { physfn: { link: '../0000:03:00.0' } }),
    ...pciFunction(GRAPHICS, '030000', '1a03:2000'),
    ...pciFunction(`${ROOT_BUS}/0000:00:03.0`, '020000', '1af4:1041'),
    ...pciFunction(`${ROOT_BUS}/0000:00:14.0`, '0c0330', '8086:8d31', { config: Buffer.alloc(64, 0xff) }),
    ...pciFunction(`${ROOT_BUS}/0000:00:15.0`, '108000', '1022:1456'),
    'sys/bus/pci/devices/0000:09:00.0': { link: '../../../devices/gone' },
    'run/udev/data/+pci:0000:00:02.0': 'E:ID_VENDOR_FROM_DATABASE=ASPEED\nE:ID_MODEL_FROM_DATABASE=Graphics\n',
    ...smbiosTree(
      structure(2, 8, { 4: 'Acme', 5: 'Board' }),
      structure(9, 17, { 4: 'Slot 2', 15: 0, 16: 1 << 3 }),
      structure(38, 18, { 5: 0x20 }),
    ),
    ...nic('eth0', { address: '3c:ec:ef:00:00:01' }, ethernet(0)),
    [`sys/devices/${ethernet(0)}/net/eth0/device`]: { link: '../..' },
    'sys/class/drm/card0-DP-1': { link: `../../devices/${GRAPHICS}/drm/card0/card0-DP-1` },
    ...under(`sys/devices/${GRAPHICS}/drm/card0/card0-DP-1`, {
      status: 'connected\n',
      edid: edid(),
      modes: '3840x2160\n',
    }),
    'sys/class/drm/card0-DP-2/status': 'disconnected\n',
    'sys/class/tpm/tpm0/tpm_version_major': '2\n',
    'etc/cups/printers.conf':
      '<DefaultPrinter laser>\nMakeModel Acme L\\#1\nDeviceURI smb://user:secret@print/l\nState Stopped\n</DefaultPrinter>\n',
  });
  const pci = async (address) => (await host.rows('IBM_PCIDevice')).find((row) => row.DeviceID === address);

  it('has each PCI function once, with names where the host has them', async () => {
    expect(await host.rows('CIM_PCIDevice')).to.have.length(8);
    const expected = {
      VendorID: 0x8086,
      PCIDeviceID: 0x1521,
      BusNumber: 3,
      ClassCode: 2,
      Driver: 'igb',
      Model: 'I350',
    };
    expect(await pci('0000:03:00.0')).to.include(expected);
    expect(await pci('0000:00:02.0')).to.include({ Manufacturer: 'ASPEED', Model: 'Graphics' });
    expect(await pci('0000:00:15.0')).to.include({ Manufacturer: null, Model: null, HealthState: 0 });
  });

  it('tells of functions that have errors or do not answer', async () => {
    expect((await pci('0000:03:00.1')).HealthState).to.equal(10);
    expect((await pci('0000:00:14.0')).OperationalStatus).to.eql([13]);
  });

  it('sorts functions into controllers by class code', async () => {
    expect(await host.one('IBMi_PCIBridge')).to.include({
      BridgeType: 4,
      SecondaryBusNumber: 3,
      SubordinateBusNumber: 4,
    });
    expect(await host.one('IBMi_BusController')).to.include({ DeviceID: '0000:00:14.0', ProtocolSupported: 16 });
    expect(await host.one('IBMi_CryptController')).to.include({ DeviceID: '0000:00:15.0' });
    expect(await host.column('IBMi_PortController', 'ControllerType')).to.eql([2, 2, 2, 2]);
  });

  it("counts a card once, and neither its virtual functions nor a hypervisor's devices", async () => {
    const expected = { Model: 'Acme 2P', PartNumber: 'P-1', SerialNumber: 'S-1', SlotLayout: 'Slot 2' };
    expect(await host.one('IBM_PhysicalNetworkAdapter')).to.include(expected);
    expect(await host.links('IBM_CardOnCard', 'GroupComponent', 'PartComponent')).to.eql([
      'IBM_BaseBoard:Acme:Board: > IBM_PhysicalNetworkAdapter:0000:03:00',
    ]);
    expect(await host.links('IBM_Realizes')).to.include(
      'IBM_PhysicalNetworkAdapter:0000:03:00 > IBM_EthernetPort:eth0',
    );
  });

  it('leads from the root bus down to ports and displays', async () => {
    expect(await host.links('IBM_ControlledBy')).to.include.members([
      'IBMi_PCIController:pci0000:00 > IBM_PCIDevice:0000:00:01.0',
      'IBM_PCIDevice:0000:00:01.0 > IBMi_PCIBridge:0000:00:01.0',
      'IBMi_PCIBridge:0000:00:01.0 > IBM_PCIDevice:0000:03:00.0',
      'IBM_PCIDevice:0000:03:00.0 > IBMi_PortController:0000:03:00.0',
      'IBMi_PortController:0000:03:00.0 > IBM_EthernetPort:eth0',
      'IBMi_DisplayController:0000:00:02.0 > IBMi_Display:card0-DP-1',
    ]);
  });

  it('leads from the computer system to every device', async () => {
    const parts = await host.column('IBM_SystemDevice', 'PartComponent');
    const devices = await host.cim.enumerateInstanceNames('CIM_LogicalDevice').toArray();
    const identity = (path) => path.identity('root/cimv2');
    expect(parts.map(identity)).to.have.members(devices.map(identity));
  });

  it('has displays, printers, a TPM and a service processor', async () => {
    const display = { Manufacturer: 'DEL', Model: 'U2720Q', SerialNumber: 'MON123', PreferredResolutionH: 3840 };
    expect(await host.one('IBMi_Display')).to.include(display);
    const printer = await host.one('IBMi_Printer');
    expect(printer).to.include({ Name: 'laser', Model: 'Acme L#1', PrinterStatus: 6 });
    expect(Object.values(printer).join()).not.to.include('secret');
    expect(await host.one('IBMi_CryptDevice')).to.include({ Model: 'TPM 2.0' });
    expect(await host.one('IBMi_ServiceProcessor')).to.include({ ProtocolDescription: 'IPMI 2.0' });
  });

  it('follows functions that come and go', async () => {
    rmSync(join(host.root, 'sys/devices', ethernet(1)), { recursive: true });
    writeTree(pciFunction(`${ROOT_BUS}/0000:00:1f.0`, '060100', '8086:8d44'), host.root);
    const addresses = await host.column('IBM_PCIDevice', 'DeviceID');
    expect(addresses).to.include('0000:00:1f.0').and.not.include('0000:03:00.1');
  });
});

describe('a host whose devices show only in files that all users may read', () => {
  const bmc = { link: '../../../../devices/platform/ipmi_bmc.0' };
  const host = packOn({
    'sys/class/dmi/id/sys_vendor': 'Acme\n',
    ...under('sys/devices/system/edac/mc/mc0/dimm0', {
      dimm_label: 'CPU0_A1\n',
      size: '8192\n',
      dimm_mem_type: 'Registered-DDR4\n',
      dimm_ce_count: '3\n',
    }),
    'sys/class/ipmi/ipmi0/device/bmc': bmc,
    'sys/class/ipmi/ipmi1/device/bmc': bmc,
    ...under('sys/devices/platform/ipmi_bmc.0', { manufacturer_id: '0x0002a2\n', firmware_revision: '2.81\n' }),
    ...under('sys/bus/ap/devices', { 'card0a/type': 'CEX7C\n', 'card0a/online': '1\n', '0a.0004/online': '0\n' }),
    'etc/printcap': '# A comment: none\nlaser|Second floor:rm=birch:rp=laser:\n\t:sd=/var/spool:\n',
  });

  it('has the memory modules that the kernel watches', async () => {
    const expected = { Name: 'CPU0_A1', Capacity: 2n ** 33n, MemoryType: 26, HealthState: 10, CorrectedErrors: 3n };
    expect(await host.one('CIM_PhysicalMemory')).to.include(expected);
  });

  it("reads each of the kernel's spellings of a memory type", async () => {
    const names = ['Registered-DDR4', 'Load-Reduced-DDR5-RAM', 'Low-Power-DDR4-RAM', 'Unbuffered DDR3 RAM', 'Unknown'];
    const files = names.map((name, number) => [`dimm${number}/dimm_mem_type`, `${name}\n`]);
    const root = writeTree(under('sys/devices/system/edac/mc/mc0', Object.fromEntries(files)));
    const types = (await edacModules(new Host(root))).map(({ type }) => type);
    expect(types).to.eql(['DDR4', 'DDR5', 'LPDDR4', 'DDR3', undefined]);
  });

  it('has one service processor behind two interfaces', async () => {
    expect(await host.one('IBMi_ServiceProcessor')).to.include({ Manufacturer: 'Dell', FirmwareVersion: '2.81' });
  });

  it('has a cryptographic card with its queue, and a printer', async () => {
    expect(await host.one('IBMi_CryptController')).to.include({ Model: 'CEX7C', EnabledState: 2 });
    expect(await host.one('IBMi_CryptDevice')).to.include({ DeviceID: '0a.0004', Model: 'CEX7C', EnabledState: 3 });
    expect(await host.one('IBMi_Printer')).to.include({ Name: 'laser', PrinterStatus: 2 });
  });
});
