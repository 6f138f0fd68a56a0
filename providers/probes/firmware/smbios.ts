import { cleanText } from 'cimbal/sdk';
import { defineProbe } from '../../host/host.js';
import { firmwareText } from './firmware-text.js';

/** The structure types of DSP0134 that the probes read. */
export const SMBIOS = {
  bios: 0,
  system: 1,
  board: 2,
  chassis: 3,
  processor: 4,
  port: 8,
  slot: 9,
  memoryArray: 16,
  memoryDevice: 17,
  ipmi: 38,
  powerSupply: 39,
  end: 127,
} as const;

const HEADER_BYTES = 4;
const END_OF_STRINGS = Buffer.alloc(2);

/** One SMBIOS structure. Older versions have shorter ones, so a field past its end is `undefined`. */
export class Structure {
  readonly type: number;
  readonly handle: number;
  readonly #fields: Buffer;
  readonly #strings: Buffer;

  constructor(fields: Buffer, strings: Buffer) {
    this.type = fields.readUInt8(0);
    this.handle = fields.readUInt16LE(2);
    this.#fields = fields;
    this.#strings = strings;
  }

  bytes(offset: number, count: number): Buffer | undefined {
    return offset + count <= this.#fields.length ? this.#fields.subarray(offset, offset + count) : undefined;
  }

  byte(offset: number): number | undefined {
    return this.#fields[offset];
  }

  word(offset: number): number | undefined {
    return this.bytes(offset, 2)?.readUInt16LE();
  }

  dword(offset: number): number | undefined {
    return this.bytes(offset, 4)?.readUInt32LE();
  }

  /** The string that a field points to, unless it is filler. */
  text(offset: number): string | undefined {
    const number = this.byte(offset);
    const text = number ? this.#strings.toString('utf8').split('\0', number)[number - 1] : undefined;
    return firmwareText(text && cleanText(text));
  }
}

/** The structures of a table, up to its end or to the first one that is damaged. */
export function parseSmbios(table: Buffer): Structure[] {
  const structures: Structure[] = [];
  for (let at = 0; at + HEADER_BYTES <= table.length && table[at] !== SMBIOS.end; ) {
    const length = table.readUInt8(at + 1);
    const end = table.indexOf(END_OF_STRINGS, at + length);
    if (length < HEADER_BYTES || end < 0) break;
    structures.push(new Structure(table.subarray(at, at + length), table.subarray(at + length, end)));
    at = end + END_OF_STRINGS.length;
  }
  return structures;
}

/** The version in an entry point, such as 0x0207 for 2.7. */
function parseVersion(entry: Buffer | undefined): number | undefined {
  if (!entry || entry.length < 9) return undefined;
  if (entry.toString('latin1', 0, 5) === '_SM3_') return entry.readUInt16BE(7);
  return entry.toString('latin1', 0, 4) === '_SM_' ? entry.readUInt16BE(6) : undefined;
}

export interface Smbios {
  version?: number;
  all(type: number): Structure[];
}

/** The firmware's tables. They are empty for all but root, and on a machine without SMBIOS. */
export const smbios = defineProbe<Smbios>({
  fixed: true,
  linux({ root }) {
    const structures = parseSmbios(root.bytes('/sys/firmware/dmi/tables/DMI') ?? Buffer.alloc(0));
    return {
      version: parseVersion(root.bytes('/sys/firmware/dmi/tables/smbios_entry_point')),
      all: (type) => structures.filter((structure) => structure.type === type),
    };
  },
});
