import { arch, cpus as nodeCpus } from 'node:os';
import { defineLookup, defineProbe, deriveProbe, type Host } from '../../host/host.js';
import { ifInstalled, knownNumber, knownText, systemInformation } from '../../host/portable.js';
import { type ProcessorChip, smbiosParts } from '../firmware/smbios-parts.js';
import { groupBy } from '../shared/group-by.js';
import { type Architecture, type CpuIdentity, cpuIdentity, type Field, x86 } from './cpu-identity.js';
import { CPU_FOLDER, cpuPlaces, onlineStamp, type Place } from './cpu-topology.js';
import { type Cpuinfo, cpuinfo } from './cpuinfo.js';

export interface LogicalCpu {
  number: number;
  /** The lowest number among the CPUs of its core. */
  core?: number;
  model?: string;
  mhz?: number;
  maxMhz?: number;
}

/** A socket, or a core where the kernel names no socket. It counts only what is online. */
export interface Processor extends CpuIdentity {
  id: string;
  cores?: number;
  cpus: LogicalCpu[];
  chip?: ProcessorChip;
}

const megahertz = (value: number | undefined) => knownNumber(Math.round(value ?? 0));
const distinct = <T>(values: readonly (T | undefined)[]) => [...new Set(values)].filter((value) => value !== undefined);

const scaledClock = ({ root }: Host, number: number, file: string) =>
  megahertz((root.integer(`${CPU_FOLDER}/cpu${number}/cpufreq/${file}`) ?? 0) / 1000);
const ceilingOf = (host: Host, { number }: Place) => scaledClock(host, number, 'cpuinfo_max_freq');

function fieldsOf({ cpus, shared }: Cpuinfo, number: number): Field {
  const own = cpus.get(number);
  return (name) => knownText(own?.get(name) ?? shared.get(name));
}

function describeCpu(field: Field) {
  const listed = (name: string) => megahertz(Number.parseFloat(field(name) ?? ''));
  const mhz = listed('cpu MHz') ?? listed('clock') ?? listed('cpu MHz dynamic');
  return { identity: cpuIdentity(field), mhz, maxMhz: listed('cpu MHz static') };
}

type Description = ReturnType<typeof describeCpu>;

/** Gives what /proc/cpuinfo says of a CPU, by its number. */
const descriptions = deriveProbe(cpuinfo, (info) => {
  const known = new Map<number, Description>();
  return (number: number): Description => {
    if (!known.has(number)) known.set(number, describeCpu(fieldsOf(info, number)));
    return known.get(number) as Description;
  };
});

function readCpu(host: Host, { number, core }: Place, listed: Description, ceiling: number | undefined): LogicalCpu {
  const mhz = listed.mhz ?? scaledClock(host, number, 'scaling_cur_freq');
  return { number, core, model: listed.identity.model, mhz, maxMhz: ceiling ?? listed.maxMhz };
}

/** Before Linux 6.0, an ARM chip described by a device tree gives each cluster of cores as a package. */
function isOneChip({ root }: Host, info: Cpuinfo, places: readonly Place[]): boolean {
  const identityOf = ({ number }: Place) => cpuIdentity(fieldsOf(info, number));
  if (!places[0] || identityOf(places[0]).architecture !== 'ARM') return false;
  // Cores of different designs never sit in different sockets.
  if (distinct(places.map((place) => identityOf(place).version)).length > 1) return true;
  const hasTree = root.exists('/sys/firmware/devicetree/base/cpus');
  return hasTree && !root.exists('/sys/firmware/acpi') && !root.exists('/sys/devices/system/node/node1');
}

interface Socket {
  members: Place[];
  chip?: ProcessorChip;
  /** The highest clock of each member, as it was last read. */
  ceilings?: (number | undefined)[];
}

/** They change together, as when turbo is switched off. So the others are read again only if the first has changed. */
function ceilingsOf(host: Host, socket: Socket): (number | undefined)[] {
  const { members, ceilings } = socket;
  if (ceilings && ceilings[0] === ceilingOf(host, members[0] as Place)) return ceilings;
  socket.ceilings = members.map((place) => ceilingOf(host, place));
  return socket.ceilings;
}

/** Which CPUs each processor has. That holds for as long as the same CPUs are online. */
const layout = defineProbe({
  stamp: onlineStamp,
  async linux(host) {
    const places = await cpuPlaces(host);
    const oneChip = isOneChip(host, await cpuinfo(host), places);
    const socketOf = ({ packageId, core }: Place) => {
      if (oneChip) return 'CPU0';
      return packageId === undefined ? `Core${core}` : `CPU${packageId}`;
    };
    const groups = [...groupBy(places, socketOf)].sort(([a], [b]) => a.length - b.length || (a < b ? -1 : 1));
    // SMBIOS has no package numbers. It lists sockets in the same order, which helps only if it lists as many.
    const chips = (await smbiosParts(host)).chips.filter(({ status }) => status !== 2 && status !== 3);
    const chipAt = (index: number) => (chips.length === groups.length ? chips[index] : undefined);
    return {
      sockets: new Map<string, Socket>(groups.map(([id, members], index) => [id, { members, chip: chipAt(index) }])),
      cpus: new Map(places.map((place) => [cpuId(place), { place, socket: socketOf(place) }])),
    };
  },
});

const cpuId = ({ number }: { number: number }) => `cpu${number}`;

const NODE_ARCHITECTURES: Readonly<Record<string, readonly [Architecture, bits: number]>> = {
  x64: ['x86', 64],
  ia32: ['x86', 32],
  arm64: ['ARM', 64],
  arm: ['ARM', 32],
  ppc64: ['PowerPC', 64],
  s390x: ['s390', 64],
  riscv64: ['RISC-V', 64],
};

const library = () => systemInformation('the processor sockets');
const portableCpu = defineProbe({ fixed: true, linux: async () => (await library()).cpu() });

/** The library gives totals, so the sockets are taken to be alike, with their CPUs numbered in a row. */
async function portable(host: Host): Promise<Processor[]> {
  const [cpu, speed] = await Promise.all([portableCpu(host), library().then((it) => it.cpuCurrentSpeed())]);
  const threads = knownNumber(cpu?.cores);
  if (!cpu || !threads) return [];
  const sockets = Math.min(knownNumber(cpu.processors) ?? 1, threads);
  const [architecture, bits] = NODE_ARCHITECTURES[arch()] ?? [];
  const manufacturer = knownText(cpu.manufacturer);
  const model = [manufacturer, knownText(cpu.brand)].filter(Boolean).join(' ') || undefined;
  const fields: Record<string, string> = {
    'cpu family': cpu.family,
    model: cpu.model,
    stepping: cpu.stepping,
    flags: cpu.flags,
  };
  const identity = architecture === 'x86' ? x86((name) => knownText(fields[name])) : {};
  const cpus = Array.from({ length: threads }, (_, number) => ({
    number,
    model,
    mhz: megahertz((speed?.cores[number] ?? 0) * 1000),
    maxMhz: megahertz(cpu.speedMax * 1000),
  }));
  return Array.from({ length: sockets }, (_, socket) => ({
    ...identity,
    id: `CPU${socket}`,
    architecture,
    bits,
    manufacturer,
    model,
    cores: knownNumber(Math.round(cpu.physicalCores / sockets)),
    cpus: cpus.filter(({ number }) => Math.floor((number * sockets) / threads) === socket),
  }));
}

const portableProcessors = defineProbe({ linux: portable });

export async function processorIds(host: Host): Promise<Iterable<string>> {
  return host.source === 'linux'
    ? (await layout(host)).sockets.keys()
    : (await portableProcessors(host)).map(({ id }) => id);
}

export const processor = defineLookup(async (host, id): Promise<Processor | undefined> => {
  if (host.source !== 'linux') return (await portableProcessors(host)).find((socket) => socket.id === id);
  const socket = (await layout(host)).sockets.get(id);
  if (!socket) return undefined;
  const { members, chip } = socket;
  const [describe, ceilings] = [await descriptions(host), ceilingsOf(host, socket)];
  const cpus = await host.map(members.entries(), ([at, place]) =>
    readCpu(host, place, describe(place.number), ceilings[at]),
  );
  return {
    ...describe((members[0] as Place).number).identity,
    id,
    model: distinct(cpus.map((cpu) => cpu.model)).join(' + ') || undefined,
    cores: distinct(cpus.map((cpu) => cpu.core)).length,
    cpus,
    chip,
  };
});

type PlacedCpu = LogicalCpu & { socket?: string };

/** Node knows the logical CPUs, but not their cores or sockets. */
const fromNode = (): PlacedCpu[] =>
  nodeCpus().map(({ model, speed }, number) => ({ number, model: knownText(model), mhz: megahertz(speed) }));

const portableCpus = defineProbe({
  async linux(host) {
    const sockets = await ifInstalled(portableProcessors(host));
    const all = sockets?.flatMap(({ id, cpus }) => cpus.map((cpu) => ({ ...cpu, socket: id }))) ?? fromNode();
    return new Map<string, PlacedCpu>(all.map((cpu) => [cpuId(cpu), cpu]));
  },
});

export async function logicalCpuIds(host: Host): Promise<Iterable<string>> {
  return (host.source === 'linux' ? (await layout(host)).cpus : await portableCpus(host)).keys();
}

async function placedCpu(host: Host, id: string): Promise<PlacedCpu | undefined> {
  if (host.source !== 'linux') return (await portableCpus(host)).get(id);
  const found = (await layout(host)).cpus.get(id);
  if (!found) return undefined;
  const { place, socket } = found;
  return { ...readCpu(host, place, (await descriptions(host))(place.number), ceilingOf(host, place)), socket };
}

export async function logicalCpu(host: Host, id: string) {
  const cpu = await placedCpu(host, id);
  return cpu && { ...cpu, id, enabled: true };
}
