import { defineProbe, type Host } from '../../host/host.js';

interface Fields {
  get(name: string): string | undefined;
}

export interface Cpuinfo {
  /** The fields of each logical processor, by its number. */
  cpus: ReadonlyMap<number, Fields>;
  /** The fields outside those blocks: the machine on POWER, all processors on s390 and on old ARM kernels. */
  shared: ReadonlyMap<string, string>;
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

/** The kernel writes the file whole, but a request for one processor needs few of its blocks. */
function onFirstUse(block: string): Fields {
  let fields: Fields | undefined;
  return {
    get(name) {
      fields ??= parseFields(block);
      return fields.get(name);
    },
  };
}

async function readCpuinfo(host: Host): Promise<Cpuinfo> {
  const cpus = new Map<number, Fields>();
  const shared = new Map<string, string>();
  await host.map((host.root.text('/proc/cpuinfo') ?? '').split('\n\n'), (block) => {
    const number = /^[ \t]*(?:processor|cpu number)[ \t]*:[ \t]*(\d{1,9})[ \t]*$/m.exec(block)?.[1];
    if (number !== undefined) cpus.set(Number(number), onFirstUse(block));
    else for (const [name, value] of parseFields(block)) shared.set(name, value);
  });
  // s390 has a line for each processor, and only newer kernels have a block as well.
  for (const [name, value] of shared) {
    const number = Number(/^processor (\d{1,9})$/.exec(name)?.[1]);
    if (Number.isNaN(number)) continue;
    const inline = parseFields(value.replaceAll('=', ':').replaceAll(',', '\n'));
    const block = cpus.get(number);
    cpus.set(number, { get: (field) => block?.get(field) ?? inline.get(field) });
  }
  return { cpus, shared };
}

export const cpuinfo = defineProbe<Cpuinfo>({ files: ['/proc/cpuinfo'], linux: readCpuinfo });
