import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { capture, captureNames } from '../../support/pack.js';
import { needsShared, sharedPath } from '../../support/requirements.js';
import { packOn, sum } from './support.js';

const JEDEC_MAKERS = { '002C00B3002C': 'Micron', '00AD04B300AD': 'SK Hynix' };
const count = async (host, className) => (await host.rows(className)).length;

/** How a client gets each value that a capture states. */
const READERS = {
  sockets: (host) => count(host, 'CIM_Processor'),
  cores: async (host) => sum(await host.column('CIM_Processor', 'NumberOfEnabledCores')),
  threads: (host) => count(host, 'IBMOS400_VirtualProcessor'),
  cpuModel: async (host) => [...new Set(await host.column('CIM_Processor', 'Model'))].join(),
  memTotalKiB: async (host) => Number((await host.one('IBMOS400_ComputerSystem')).InstalledMemory),
  async pciDevices(host) {
    expect(await count(host, 'CIM_PCIDevice')).to.equal(await count(host, 'IBM_PCIDevice'));
    return count(host, 'IBM_PCIDevice');
  },
  async system(host) {
    const { Manufacturer, Model } = await host.one('CIM_Chassis');
    return { manufacturer: Manufacturer, model: Model };
  },
  async bios(host) {
    const { Manufacturer, Version } = await host.one('CIM_BIOSElement');
    return { vendor: Manufacturer, version: Version };
  },
  dimms: async (host) =>
    (await host.rows('CIM_PhysicalMemory')).map((row) => ({
      locator: row.Name,
      bytes: Number(row.Capacity),
      manufacturer: row.Manufacturer,
      partNumber: row.PartNumber,
    })),
};

function statedValues(name) {
  const values = JSON.parse(readFileSync(sharedPath('captures', `${name}.json`), 'utf8')).expect;
  for (const dimm of values.dimms ?? []) dimm.manufacturer = JEDEC_MAKERS[dimm.manufacturer] ?? dimm.manufacturer;
  return Object.entries(values).filter(([key]) => key in READERS);
}

/** What else a capture shows that its JSON does not state. */
const MORE = {
  'power7-8231-lpar-64t': async (host) => {
    expect(await host.column('CIM_Processor', 'CurrentClockSpeed')).to.eql(Array(16).fill(3550));
    expect(await host.one('CIM_Chassis')).to.include({ Manufacturer: 'IBM', Model: '8231-E2B', TypeNumber: '8231' });
  },
  'arm-biglittle-8c': async (host) => {
    const Model = 'Cortex-A510 + Cortex-A715 + Cortex-A710 + Cortex-X3';
    expect(await host.one('CIM_Processor')).to.include({ Model, Family: 280, MaxClockSpeed: 3187 });
  },
  's390-z13-lpar': async (host) => {
    expect(await host.column('CIM_Processor', 'CurrentClockSpeed')).to.eql([5000, 5000]);
    const system = await host.one('IBMOS400_ComputerSystem');
    expect(system).to.include({ MachineTypeModel: '2964-N96', MachineSerial: '829E7', PointOfOrigin: '02' });
  },
  'x86-r630-offline-cpus': async (host) => {
    expect(await host.one('IBMOS400_ComputerSystem')).to.include({ ActiveProcessors: 17, TotalProcessors: 24 });
  },
  'x86-epyc7451-2s': async (host) => expect(await host.links('IBM_AssociatedMemory')).to.have.length(8),
  'smbios-gigabyte-x399': async (host) => {
    expect(new Set(await host.column('IBM_PhysicalMemory', 'Tag')).size).to.equal(8);
    expect(await host.one('CIM_Chassis')).to.include({ SerialNumber: null });
  },
  'smbios-dell-r630': async (host) => {
    const system = await host.one('IBMOS400_ComputerSystem');
    expect(system).to.include({ MachineSerial: '790H8D2', UUID: '4c4c4544-0039-3010-8048-b7c04f384432' });
    expect(await host.rows('IBM_Port')).to.have.length(11);
  },
};

describe('hardware of the captured machines', () => {
  before(function () {
    needsShared(this);
  });
  const names = captureNames();

  it('has a capture for each further check', () => expect(names).to.include.members(Object.keys(MORE)));

  for (const name of names.filter((each) => statedValues(each).length > 0)) {
    describe(name, () => {
      const host = packOn(() => capture(name).sysroot);
      it('gives the values that other tools found', async () => {
        for (const [key, value] of statedValues(name)) expect(await READERS[key](host), key).to.eql(value);
        await MORE[name]?.(host);
      });
    });
  }
});
