import { gunzipSync } from 'node:zlib';
import { cleanText } from 'cimbal/sdk';
import { defineProbe } from '../../host/host.js';
import type { Sysroot } from '../../host/sysroot.js';

const FOLDERS = ['/usr/share/misc', '/usr/share/hwdata', '/usr/share', '/usr/share/pciids', '/var/lib/pciutils'];
const MAX_DATABASE_BYTES = 32 * 1024 * 1024;

export const hex = (value: number, digits: number) => value.toString(16).padStart(digits, '0');

/** The start of a line that is indented by no more than none, one or two tabs, and is no comment. */
const NEXT_ENTRY = [/\n[^\t#\r\n]/, /\n\t?[^\t#\r\n]/, /\n/];

/** The names in a `pci.ids` file. It lists tens of thousands of devices, so it is searched and not parsed. */
export class PciNames {
  /** Each entry's text, with the lines below it, by the identifiers that lead to it. One byte is one character. */
  readonly #entries = new Map<string, string>();

  constructor(file: Buffer) {
    this.#entries.set('', `\n${file.toString('latin1')}`);
  }

  vendor(vendor: number): string | undefined {
    return this.#name(hex(vendor, 4));
  }

  device(vendor: number, device: number): string | undefined {
    return this.#name(hex(vendor, 4), hex(device, 4));
  }

  subsystem(vendor: number, device: number, subVendor: number, subDevice: number): string | undefined {
    return this.#name(hex(vendor, 4), hex(device, 4), `${hex(subVendor, 4)} ${hex(subDevice, 4)}`);
  }

  /** The name of a 24-bit class code's subclass, or else of its class. */
  kind(classCode: number): string | undefined {
    const heading = `C ${hex(classCode >> 16, 2)}`;
    return this.#name(heading, hex((classCode >> 8) & 0xff, 2)) ?? this.#name(heading);
  }

  #name(...ids: string[]): string | undefined {
    const [line = ''] = this.#entry(ids).split('\n', 1);
    return cleanText(Buffer.from(line, 'latin1').toString().trim()) || undefined;
  }

  #entry(ids: readonly string[]): string {
    const key = ids.join('/');
    let entry = this.#entries.get(key);
    if (entry === undefined) {
      const depth = ids.length - 1;
      const above = this.#entry(ids.slice(0, depth));
      const heading = `\n${'\t'.repeat(depth)}${ids[depth]}  `;
      // The classes come last in the file.
      const start = heading.startsWith('\nC') ? above.lastIndexOf(heading) : above.indexOf(heading);
      const rest = start < 0 ? '' : above.slice(start + heading.length);
      const end = rest.search(NEXT_ENTRY[depth] as RegExp);
      entry = end < 0 ? rest : rest.slice(0, end);
      this.#entries.set(key, entry);
    }
    return entry;
  }
}

function unpacked(root: Sysroot, path: string): Buffer | undefined {
  const packed = root.bytes(path);
  try {
    return packed && gunzipSync(packed, { maxOutputLength: MAX_DATABASE_BYTES });
  } catch {
    return undefined;
  }
}

/** The host's own database, which knows no names if none is installed. */
export const pciNames = defineProbe({
  fixed: true,
  linux({ root }) {
    for (const folder of FOLDERS) {
      const file = root.bytes(`${folder}/pci.ids`) ?? unpacked(root, `${folder}/pci.ids.gz`);
      if (file) return new PciNames(file);
    }
    return new PciNames(Buffer.alloc(0));
  },
});
