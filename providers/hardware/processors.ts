import type { Context } from 'cimbal/sdk';
import type { IBMi_Processor, IBMOS400_CSVirtualProcessor, IBMOS400_VirtualProcessor } from '../classes.js';
import { SYSTEM } from '../common/kinds.js';
import { association, links, toAll } from '../common/links.js';
import { identifyingInfo } from '../common/properties/identifiers.js';
import { logicalDevice, RESOURCE_UNSUPPORTED, resource } from '../common/properties/resource.js';
import { PROCESSOR, VIRTUAL_PROCESSOR } from '../common/refs/processors.js';
import { instancesOf } from '../common/rows.js';
import { hostOf } from '../common/scope.js';
import type { Feature } from '../probes/processors/cpu-identity.js';
import { cpuLoads } from '../probes/processors/cpu-load.js';
import type { LogicalCpu, Processor } from '../probes/processors/processors.js';

const [OTHER, UNKNOWN] = [1, 2];
const CPU_ENABLED = 1;
/** Up to here DMTF's UpgradeMethod values are SMBIOS's. */
const LAST_UPGRADE_METHOD = 48;

/** DMTF's Family values, by the architecture and model. */
const FAMILIES: readonly (readonly [RegExp, number])[] = [
  [/^ARM/, 280],
  [/^s390/, 200],
  [/Xeon/, 179],
  [/Core.* i7\b/, 198],
  [/Core.* i5\b/, 205],
  [/Core.* i3\b/, 206],
  [/Atom/, 43],
  [/Celeron/, 15],
  [/Pentium/, 11],
  [/Opteron/, 132],
  [/Athlon/, 28],
  [/AMD FX/, 63],
];

const CHARACTERISTICS: Readonly<Record<Feature, number>> = {
  virtualization: 4,
  noExecute: 6,
  powerControl: 7,
  boost: 8,
};

function family({ architecture, model = '' }: Processor) {
  const Family = FAMILIES.find(([pattern]) => pattern.test(`${architecture} ${model}`))?.[1];
  if (Family) return { Family };
  const OtherFamilyDescription = /AMD (?:EPYC|Ryzen)/.exec(model)?.[0] ?? architecture;
  return { Family: OtherFamilyDescription ? OTHER : UNKNOWN, OtherFamilyDescription };
}

function characteristics({ bits, cores, cpus, features = [] }: Processor): number[] | undefined {
  const values = features.map((feature) => CHARACTERISTICS[feature]);
  if (bits === 64) values.push(2);
  if (bits === 32) values.push(3);
  if (cores !== undefined && cpus.length > cores) values.push(5);
  return values.length > 0 ? values.sort((a, b) => a - b) : undefined;
}

const known = (values: readonly (number | undefined)[]) => values.filter((value) => value !== undefined);

function average(values: readonly (number | undefined)[]): number | undefined {
  const numbers = known(values);
  return numbers.length > 0 ? Math.round(numbers.reduce((sum, each) => sum + each) / numbers.length) : undefined;
}

/** The clock and load of some logical CPUs together. The load takes time to measure, so it is left out if unwanted. */
async function activity(ctx: Context, cpus: readonly LogicalCpu[]) {
  const isWanted = ctx.propertyList?.some((name) => name.toLowerCase() === 'loadpercentage') ?? true;
  const loads = isWanted ? await cpuLoads(hostOf(ctx)) : undefined;
  return {
    CurrentClockSpeed: average(cpus.map((cpu) => cpu.mhz)),
    MaxClockSpeed: Math.max(0, ...known(cpus.map((cpu) => cpu.maxMhz))) || undefined,
    LoadPercentage: average(cpus.map((cpu) => loads?.get(cpu.number))),
  };
}

export const processor = instancesOf(PROCESSOR)<IBMi_Processor>(async (socket, _refs, ctx) => {
  const { id, chip, cpus } = socket;
  const device = {
    id,
    enabled: true,
    manufacturer: socket.manufacturer ?? chip?.manufacturer,
    model: socket.model ?? chip?.model,
    partNumber: chip?.partNumber,
    serialNumber: chip?.serialNumber,
    location: chip?.socket,
  };
  const { CurrentClockSpeed, MaxClockSpeed, LoadPercentage } = await activity(ctx, cpus);
  return {
    ...(await resource(ctx, 'Processor', device)),
    ...family(socket),
    Role: 'Central Processor',
    CPUStatus: CPU_ENABLED,
    PhysicalName: chip?.socket,
    Type: socket.architecture,
    Version: socket.version,
    Stepping: socket.stepping,
    Microcode: socket.microcode,
    AddressWidth: socket.bits,
    DataWidth: socket.bits,
    Characteristics: characteristics(socket),
    NumberOfEnabledCores: socket.cores,
    NumberOfLogicalProcessors: cpus.length,
    CurrentClockSpeed: CurrentClockSpeed ?? chip?.ratedMhz,
    MaxClockSpeed: MaxClockSpeed ?? chip?.ratedMhz,
    ExternalBusClockSpeed: chip?.busMhz,
    LoadPercentage,
    UpgradeMethod: chip?.upgrade ? (chip.upgrade > LAST_UPGRADE_METHOD ? OTHER : chip.upgrade) : UNKNOWN,
    ...identifyingInfo([
      ['Resource Name', id],
      ['Part Number', device.partNumber],
      ['Type Number', socket.version],
      ['Model Number', device.model],
      ['Serial Number', device.serialNumber],
    ]),
  };
}, RESOURCE_UNSUPPORTED);

export const virtualProcessor = instancesOf(VIRTUAL_PROCESSOR)<IBMOS400_VirtualProcessor>(async (cpu, _refs, ctx) => ({
  ...(await logicalDevice(ctx, 'Virtual processor', cpu)),
  ...(await activity(ctx, [cpu])),
  Model: cpu.model,
  ProcessorNumber: cpu.number,
  CoreNumber: cpu.core,
  ProcessorDeviceID: cpu.socket,
}));

export const systemVirtualProcessor = association<IBMOS400_CSVirtualProcessor>(
  links(VIRTUAL_PROCESSOR, [toAll(SYSTEM)], (cpu, refs) => ({
    GroupComponent: refs.system,
    PartComponent: refs.device('IBMOS400_VirtualProcessor', cpu.id),
  })),
);
