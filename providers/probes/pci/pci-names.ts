import { gunzipSync } from 'node:zlib';
import { cleanText } from 'cimbal/sdk';
import { defineProbe } from '../../host/host.js';
import type { Sysroot } from '../../host/sysroot.js';

const FOLDERS = ['/usr/share/misc', '/usr/share/hwdata', '/usr/share', '/usr/share/pciids', '/var/lib/pciutils'];
const MAX_DATABASE_BYTES = 32 * 1024 * 1024;

export const hex = (value: number, digits: number) => value.toString(16).padStart(digits, '0');

/** The names in a `pci.ids` file. It lists tens of thousands of devices, so only the sections asked for are parsed. */
export class PciNames {
  readonly #file: Buffer;
  readonly #sections = new Map<string, Map<string, string>>();

  constructor(file: Buffer) {
    this.#file = Buffer.concat([Buffer.from('\n'), file]);
  }

  vendor(vendor: number): string | undefined {
    return this.#section(hex(vendor, 4)).get('');
  }

  device(vendor: number, device: number): string | undefined {
    return this.#section(hex(vendor, 4)).get(hex(device, 4));
  }

  subsystem(vendor: number, device: number, subVendor: number, subDevice: number): string | undefined {
    return this.#section(hex(vendor, 4)).get([device, subVendor, subDevice].map((id) => hex(id, 4)).join(' '));
  }

  /** The name of a 24-bit class code's subclass, or else of its class. */
  kind(classCode: number): string | undefined {
    const section = this.#section(`C ${hex(classCode >> 16, 2)}`);
    return section.get(hex((classCode >> 8) & 0xff, 2)) ?? section.get('');
  }

  /** The names under one unindented line, by the identifiers that lead to them. Its own name is under ''. */
  #section(heading: string): Map<string, string> {
    let names = this.#sections.get(heading);
    if (names) return names;
    names = new Map();
    this.#sections.set(heading, names);
    let parent = '';
    for (let at = this.#file.indexOf(`\n${heading}  `); at >= 0; ) {
      const end = this.#file.indexOf('\n', at + 1);
      const line = this.#file.toString('utf8', at + 1, end < 0 ? undefined : end);
      at = end;
      const gap = line.indexOf('  ');
      if (gap < 0 || line.startsWith('#')) continue;
      const id = line.slice(0, gap).trim();
      const name = cleanText(line.slice(gap).trim());
      if (line.startsWith('\t\t')) names.set(`${parent} ${id}`, name);
      else if (line.startsWith('\t')) {
        parent = id;
        names.set(id, name);
      } else if (names.size === 0) names.set('', name);
      else break;
    }
    return names;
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
