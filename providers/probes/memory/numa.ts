import { defineProbe, type Host } from '../../host/host.js';
import { numberedEntries, parseCpuList, parseCpuMask } from '../processors/cpu-topology.js';
import { memoryUse, parseMeminfo } from './memory-use.js';

const FOLDER = '/sys/devices/system/node';

interface MemoryNode {
  number: number;
  /** In KiB. */
  total?: number;
  free?: number;
  /** The logical CPUs to which this memory is local, or `undefined` for all of them. */
  cpus?: number[];
}

/** A system that knows no nodes has one. */
async function wholeMemory(host: Host): Promise<MemoryNode[]> {
  const { total } = await memoryUse(host);
  return total === undefined ? [] : [{ number: 0, total }];
}

export const memoryNodes = defineProbe<MemoryNode[]>({
  async linux(host) {
    const { root } = host;
    const numbers = numberedEntries(root, FOLDER, 'node');
    if (numbers.length === 0) return wholeMemory(host);
    const whole = numbers.length === 1 ? await memoryUse(host) : undefined;
    return numbers.map((number) => {
      const folder = `${FOLDER}/node${number}`;
      const fields = parseMeminfo(root.text(`${folder}/meminfo`) ?? '');
      const cpus = parseCpuList(root.value(`${folder}/cpulist`)) ?? parseCpuMask(root.value(`${folder}/cpumap`));
      return { number, total: fields.get('MemTotal') ?? whole?.total, free: fields.get('MemFree'), cpus: cpus ?? [] };
    });
  },
  portable: wholeMemory,
});
