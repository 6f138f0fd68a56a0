import { defineProbe, type Host } from '../../host/host.js';
import { knownNumber, knownText, systemInformation } from '../../host/portable.js';
import { firmwareText } from '../firmware/firmware-text.js';
import { SMBIOS, type Smbios, type Structure, smbios } from '../firmware/smbios.js';
import type { Nameplate } from '../firmware/smbios-parts.js';
import { uniquelyNamed } from '../shared/unique-names.js';
import { edacModules } from './edac.js';
import { jedecMaker, memoryMaker } from './jedec.js';

interface Slot extends Nameplate {
  locator?: string;
  bank?: string;
  /** Zero for an empty slot. */
  bytes?: number;
  /** SMBIOS's names, such as `DDR4` and `SODIMM`. */
  type?: string;
  formFactor?: string;
  /** In millions of transfers a second. */
  maxSpeed?: number;
  speed?: number;
  totalWidth?: number;
  dataWidth?: number;
  ranks?: number;
}

export interface MemoryModule extends Slot {
  /** The slot's name, made unique. */
  id: string;
  /** Its place among all slots, from 1. */
  position: number;
  corrected?: number;
  uncorrected?: number;
}

const MIB = 2 ** 20;
/** By SMBIOS's codes, from 0. */
const TYPES = `,Other,,DRAM,EDRAM,VRAM,SRAM,RAM,ROM,Flash,EEPROM,FEPROM,EPROM,CDRAM,3DRAM,SDRAM,SGRAM,RDRAM,DDR,DDR2,\
DDR2 FB-DIMM,,,,DDR3,FBD2,DDR4,LPDDR,LPDDR2,LPDDR3,LPDDR4,Logical non-volatile device,HBM,HBM2,DDR5,LPDDR5,HBM3`.split(
  ',',
);
const FORM_FACTORS =
  ',Other,,SIMM,SIP,Chip,DIP,ZIP,Proprietary Card,DIMM,TSOP,Row Of Chips,RIMM,SODIMM,SRIMM,FB-DIMM,Die,CAMM'.split(',');
/** Arrays of video, flash, non-volatile and cache memory. */
const OTHER_USES = [4, 5, 6, 7];

const isFirmwareChip = (slot: Slot) => /^(?:Flash|(?:E|EE|FE)?P?ROM)$/.test(slot.type ?? '');

function parseSize(record: Structure): number | undefined {
  const size = record.word(0x0c);
  if (size === undefined || size === 0xffff) return undefined;
  const extended = size === 0x7fff ? record.dword(0x1c) : undefined;
  if (extended) return (extended & 0x7fffffff) * MIB;
  return size & 0x8000 ? (size & 0x7fff) * 1024 : size * MIB;
}

function parseSlot(record: Structure): Slot {
  const width = (offset: number) => (record.word(offset) === 0xffff ? undefined : record.word(offset) || undefined);
  const speed = (offset: number, extended: number) =>
    (record.word(offset) === 0xffff ? record.dword(extended) : record.word(offset)) || undefined;
  return {
    totalWidth: width(0x08),
    dataWidth: width(0x0a),
    bytes: parseSize(record),
    formFactor: FORM_FACTORS[record.byte(0x0e) ?? 0] || undefined,
    locator: record.text(0x10),
    bank: record.text(0x11),
    type: TYPES[record.byte(0x12) ?? 0] || undefined,
    maxSpeed: speed(0x15, 0x54),
    manufacturer: memoryMaker(record.text(0x17)) ?? jedecMaker(record.byte(0x2c) ?? 0, record.byte(0x2d) ?? 0),
    serialNumber: record.text(0x18),
    assetTag: record.text(0x19),
    partNumber: record.text(0x1a),
    ranks: (record.byte(0x1b) ?? 0) & 0x0f || undefined,
    speed: speed(0x20, 0x58),
  };
}

function fromSmbios(table: Smbios): Slot[] {
  const otherArrays = table.all(SMBIOS.memoryArray).filter((array) => OTHER_USES.includes(array.byte(0x05) ?? 0));
  const handles = new Set<number | undefined>(otherArrays.map((array) => array.handle));
  return table
    .all(SMBIOS.memoryDevice)
    .filter((record) => !handles.has(record.word(0x04)))
    .map(parseSlot);
}

/** udev copies the same table into its database, which all users may read. */
function fromUdev(lines: readonly string[]): Slot[] {
  const devices = new Map<number, Map<string, string>>();
  for (const line of lines) {
    const [, number, name, value] = /^E:MEMORY_DEVICE_(\d+)_(\w+)=(.*)$/.exec(line) ?? [];
    if (name && value) devices.set(Number(number), (devices.get(Number(number)) ?? new Map()).set(name, value));
  }
  const inOrder = [...devices].sort(([a], [b]) => a - b);
  return inOrder.map(([, fields]) => {
    const text = (name: string) => firmwareText(fields.get(name));
    const number = (name: string) => knownNumber(Number(/^\d{1,15}$/.exec(fields.get(name) ?? '')?.[0]));
    return {
      locator: text('LOCATOR'),
      bank: text('BANK_LOCATOR'),
      bytes: fields.get('PRESENT') === '0' ? 0 : number('SIZE'),
      type: text('TYPE'),
      formFactor: text('FORM_FACTOR'),
      maxSpeed: number('SPEED_MTS'),
      speed: number('CONFIGURED_SPEED_MTS'),
      totalWidth: number('TOTAL_WIDTH'),
      dataWidth: number('DATA_WIDTH'),
      ranks: number('RANK'),
      manufacturer: memoryMaker(text('MANUFACTURER')),
      serialNumber: text('SERIAL_NUMBER'),
      assetTag: text('ASSET_TAG'),
      partNumber: text('PART_NUMBER'),
    };
  });
}

/** Empty slots take part in the naming, so that adding a module renames no other. */
function populated(slots: readonly Slot[]): MemoryModule[] {
  return uniquelyNamed(
    slots.filter((slot) => !isFirmwareChip(slot)),
    (slot, index) => slot.locator ?? slot.bank ?? `Slot ${index + 1}`,
    (slot, name) => (slot.bank && slot.locator ? `${slot.bank} ${name}` : name),
  )
    .map(([id, slot], index) => ({ ...slot, id, position: index + 1 }))
    .filter((module) => module.bytes !== 0);
}

async function readSlots(host: Host): Promise<Slot[]> {
  const tabled = fromSmbios(await smbios(host));
  if (tabled.length > 0) return tabled;
  const copied = fromUdev(host.root.lines('/run/udev/data/+dmi:id'));
  if (copied.length > 0 || !host.root.exists('/sys/class/dmi/id')) return copied;
  // The machine has SMBIOS and this user cannot read it.
  return (await edacModules(host)).map(({ label, bytes, type }) => ({ locator: label, bytes, type }));
}

const installed = defineProbe<MemoryModule[]>({
  fixed: true,
  linux: async (host) => populated(await readSlots(host)),
  async portable() {
    const text = (value: string | null | undefined) => firmwareText(knownText(value));
    const slots = ((await (await systemInformation('the memory modules')).memLayout()) ?? []).map((module) => ({
      bank: text(module.bank),
      bytes: module.size === 0 ? 0 : knownNumber(module.size),
      type: text(module.type),
      formFactor: text(module.formFactor),
      speed: knownNumber(module.clockSpeed),
      manufacturer: memoryMaker(text(module.manufacturer)),
      serialNumber: text(module.serialNum),
      partNumber: text(module.partNum),
    }));
    // Where it finds no table, the library makes up one nameless module as large as all memory.
    const isReal = (slot: Slot) => slot.bank ?? slot.partNumber ?? !/^(?:SoC)?$/i.test(slot.formFactor ?? '');
    return populated(slots.length > 1 ? slots : slots.filter(isReal));
  },
});

/** The populated memory slots, with the error counts of those that the kernel watches under the same name. */
export const memoryModules = defineProbe<MemoryModule[]>({
  async linux(host) {
    const watched = new Map((await edacModules(host)).map((module) => [module.label, module]));
    return (await installed(host)).map((module) => {
      const counts = watched.get(module.id) ?? watched.get(`${module.bank} ${module.locator}`);
      return { ...module, corrected: counts?.corrected, uncorrected: counts?.uncorrected };
    });
  },
});
