import { arch, cpus as nodeCpus } from 'node:os';
import { defineProbe, type Host } from '../../host/host.js';
import { ifInstalled, knownNumber, knownText, systemInformation } from '../../host/portable.js';
import { type ProcessorChip, smbiosParts } from '../firmware/smbios-parts.js';
import { groupBy } from '../shared/group-by.js';
import { type Architecture, type CpuIdentity, cpuIdentity, type Field, x86 } from './cpu-identity.js';
import { CPU_FOLDER, cpuPlaces } from './cpu-topology.js';
import { cpuinfo } from './cpuinfo.js';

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

function readClocks({ root }: Host, number: number, field: Field) {
  const folder = `${CPU_FOLDER}/cpu${number}/cpufreq`;
  const scaled = (name: string) => megahertz((root.integer(`${folder}/${name}`) ?? 0) / 1000);
  const listed = (name: string) => megahertz(Number.parseFloat(field(name) ?? ''));
  return {
    mhz: listed('cpu MHz') ?? listed('clock') ?? listed('cpu MHz dynamic') ?? scaled('scaling_cur_freq'),
    maxMhz: scaled('cpuinfo_max_freq') ?? listed('cpu MHz static'),
  };
}

async function readCpus(host: Host) {
  const [online, { cpus, shared }] = await Promise.all([cpuPlaces(host), cpuinfo(host)]);
  return online.map((place) => {
    const own = cpus.get(place.number);
    const field: Field = (name) => knownText(own?.get(name) ?? shared.get(name));
    return { ...place, identity: cpuIdentity(field), ...readClocks(host, place.number, field) };
  });
}

type Cpu = Awaited<ReturnType<typeof readCpus>>[number];

/** Before Linux 6.0, an ARM chip described by a device tree gives each cluster of cores as a package. */
function isOneChip({ root }: Host, cpus: readonly Cpu[]): boolean {
  if (cpus[0]?.identity.architecture !== 'ARM') return false;
  // Cores of different designs never sit in different sockets.
  if (distinct(cpus.map((cpu) => cpu.identity.version)).length > 1) return true;
  const hasTree = root.exists('/sys/firmware/devicetree/base/cpus');
  return hasTree && !root.exists('/sys/firmware/acpi') && !root.exists('/sys/devices/system/node/node1');
}

function toProcessor(id: string, cpus: readonly Cpu[]): Processor {
  return {
    ...cpus[0]?.identity,
    id,
    model: distinct(cpus.map((cpu) => cpu.identity.model)).join(' + ') || undefined,
    cores: distinct(cpus.map((cpu) => cpu.core)).length,
    cpus: cpus.map(({ number, core, identity, mhz, maxMhz }) => ({ number, core, model: identity.model, mhz, maxMhz })),
  };
}

async function linux(host: Host): Promise<Processor[]> {
  const cpus = await readCpus(host);
  const oneChip = isOneChip(host, cpus);
  const idOf = (cpu: Cpu) => (cpu.packageId === undefined ? `Core${cpu.core}` : `CPU${cpu.packageId}`);
  const groups = groupBy(cpus, (cpu) => (oneChip ? 'CPU0' : idOf(cpu)));
  const found = Array.from(groups, ([id, members]) => toProcessor(id, members));
  found.sort((a, b) => a.id.length - b.id.length || (a.id < b.id ? -1 : 1));
  // SMBIOS has no package numbers. It lists sockets in the same order, which helps only if it lists as many.
  const chips = (await smbiosParts(host)).chips.filter(({ status }) => status !== 2 && status !== 3);
  if (chips.length === found.length) for (const [index, each] of found.entries()) each.chip = chips[index];
  return found;
}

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

export const processors = defineProbe<Processor[]>({ linux, portable });

type PlacedCpu = LogicalCpu & { socket?: string };

/** Node knows the logical CPUs, but not their cores or sockets. */
const fromNode = (): PlacedCpu[] =>
  nodeCpus().map(({ model, speed }, number) => ({ number, model: knownText(model), mhz: megahertz(speed) }));

export async function logicalCpus(host: Host) {
  const sockets = await ifInstalled(processors(host));
  const all: PlacedCpu[] =
    sockets?.flatMap(({ id, cpus }) => cpus.map((cpu) => ({ ...cpu, socket: id }))) ?? fromNode();
  return all.sort((a, b) => a.number - b.number).map((cpu) => ({ ...cpu, id: `cpu${cpu.number}`, enabled: true }));
}
