import { cpus } from 'node:os';
import { defineProbe, type Host } from '../../host/host.js';
import type { Sysroot } from '../../host/sysroot.js';
import { type Cpuinfo, cpuinfo } from './cpuinfo.js';

export const CPU_FOLDER = '/sys/devices/system/cpu';
/** Above the kernel's own limit. A list that goes further is damaged. */
const MAX_CPUS = 32_768;

/** Where an online logical CPU sits. */
export interface Place {
  number: number;
  /** Unknown in a POWER partition. */
  packageId?: string;
  /** The lowest number among the CPUs of its core. */
  core: number;
}

/** A list such as `0-3,8`, in order. */
export function parseCpuList(text: string | undefined): number[] | undefined {
  if (text === undefined) return undefined;
  const numbers: number[] = [];
  for (const range of text.split(',')) {
    const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(range) ?? [];
    if (first === undefined || Number(last) >= MAX_CPUS || numbers.length >= MAX_CPUS) return undefined;
    for (let number = Number(first); number <= Number(last); number++) numbers.push(number);
  }
  return [...new Set(numbers)].sort((a, b) => a - b);
}

/** A mask such as `00000000,0000000f`, in order. */
export function parseCpuMask(text: string | undefined): number[] | undefined {
  if (text === undefined || text.length > MAX_CPUS || !/^[\da-f,]+$/i.test(text)) return undefined;
  const digits = [...text.replaceAll(',', '')].reverse().map((digit) => Number.parseInt(digit, 16));
  return digits.flatMap((digit, at) => [0, 1, 2, 3].filter((bit) => digit & (1 << bit)).map((bit) => at * 4 + bit));
}

/** The numbers in names such as `cpu12`. */
export function numberedEntries(root: Sysroot, folder: string, prefix: string): number[] {
  const pattern = new RegExp(`^${prefix}\\d{1,9}$`);
  return root.list(folder).flatMap((name) => (pattern.test(name) ? [Number(name.slice(prefix.length))] : []));
}

function readPlaces(host: Host, numbers: readonly number[], info: Cpuinfo): Promise<Place[]> {
  const { root } = host;
  const firstOfCore = new Map<string, number>();
  return host.map(numbers, (number) => {
    const value = (name: string) => root.value(`${CPU_FOLDER}/cpu${number}/topology/${name}`);
    const known = (id: string | undefined) => (id !== undefined && /^\d+$/.test(id) ? id : undefined);
    const fields = info.cpus.get(number);
    const socket = known(value('physical_package_id') ?? fields?.get('physical id'));
    // On s390 a socket's number is unique only within its book and drawer.
    const packageId = socket && [known(value('drawer_id')), known(value('book_id')), socket].filter(Boolean).join('.');
    // Core numbers repeat between the dies and clusters of one package, so the siblings come first.
    const siblings =
      parseCpuList(value('thread_siblings_list') ?? value('core_cpus_list')) ?? parseCpuMask(value('thread_siblings'));
    if (siblings?.[0] !== undefined) return { number, packageId, core: siblings[0] };
    const coreId = known(value('core_id') ?? fields?.get('core id'));
    const key = coreId === undefined ? `cpu${number}` : `${packageId}:${coreId}`;
    if (!firstOfCore.has(key)) firstOfCore.set(key, number);
    return { number, packageId, core: firstOfCore.get(key) ?? number };
  });
}

/** What changes when a CPU comes or goes. */
export function onlineStamp({ root }: Host): string | undefined {
  const [online, present] = ['online', 'present'].map((file) => root.value(`${CPU_FOLDER}/${file}`));
  return online && present && `${online} ${present}`;
}

/** The numbers of the logical CPUs. Very old kernels, and some captures, have only /proc/cpuinfo. */
export const cpuNumbers = defineProbe<{ online: number[]; present: number[] }>({
  stamp: onlineStamp,
  async linux(host) {
    const { root } = host;
    const listed = parseCpuList(root.value(`${CPU_FOLDER}/present`)) ?? numberedEntries(root, CPU_FOLDER, 'cpu');
    const known = listed.length > 0 ? listed : [...(await cpuinfo(host)).cpus.keys()];
    const online =
      parseCpuList(root.value(`${CPU_FOLDER}/online`)) ??
      known.filter((number) => root.value(`${CPU_FOLDER}/cpu${number}/online`) !== '0');
    return { online, present: [...new Set([...known, ...online])] };
  },
  portable() {
    const online = [...cpus().keys()];
    return { online, present: online };
  },
});

/** Where each online CPU sits. */
export async function cpuPlaces(host: Host): Promise<Place[]> {
  const [{ online }, info] = await Promise.all([cpuNumbers(host), cpuinfo(host)]);
  return readPlaces(host, online, info);
}
