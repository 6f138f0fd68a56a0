import { defineProbe } from '../../host/host.js';

type Fields = ReadonlyMap<string, string>;

export interface Cpuinfo {
  /** The fields of each logical processor, by its number. */
  cpus: ReadonlyMap<number, Fields>;
  /** The fields outside those blocks: the machine on POWER, all processors on s390 and on old ARM kernels. */
  shared: Fields;
}

/** Lines of the form `name : value`. */
export function parseFields(text: string): Map<string, string> {
  const fields = new Map<string, string>();
  for (const line of text.split('\n')) {
    const colon = line.indexOf(':');
    if (colon > 0) fields.set(line.slice(0, colon).trim(), line.slice(colon + 1).trim());
  }
  return fields;
}

function parseCpuinfo(text: string): Cpuinfo {
  const cpus = new Map<number, Fields>();
  const shared = new Map<string, string>();
  for (const block of text.split('\n\n')) {
    const fields = parseFields(block);
    const number = fields.get('processor') ?? fields.get('cpu number') ?? '';
    if (/^\d{1,9}$/.test(number)) cpus.set(Number(number), fields);
    else for (const [name, value] of fields) shared.set(name, value);
  }
  // s390 has a line for each processor, and only newer kernels have a block as well.
  for (const [name, value] of shared) {
    const number = Number(/^processor (\d{1,9})$/.exec(name)?.[1]);
    if (Number.isNaN(number)) continue;
    const inline = parseFields(value.replaceAll('=', ':').replaceAll(',', '\n'));
    cpus.set(number, new Map([...inline, ...(cpus.get(number) ?? [])]));
  }
  return { cpus, shared };
}

export const cpuinfo = defineProbe<Cpuinfo>({ linux: ({ root }) => parseCpuinfo(root.text('/proc/cpuinfo') ?? '') });
