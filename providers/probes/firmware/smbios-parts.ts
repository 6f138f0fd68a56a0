import { defineProbe } from '../../host/host.js';
import { hex } from '../pci/pci-names.js';
import { SMBIOS, type Structure, smbios } from './smbios.js';

/** What is written on a part. */
export interface Nameplate {
  manufacturer?: string;
  model?: string;
  version?: string;
  serialNumber?: string;
  partNumber?: string;
  assetTag?: string;
}

export interface ProcessorChip extends Nameplate {
  socket?: string;
  /** SMBIOS's CPU status: 1 enabled, 2 disabled by the user, 3 disabled by an error, 4 idle. */
  status: number;
  /** SMBIOS's code for the kind of socket. */
  upgrade?: number;
  ratedMhz?: number;
  busMhz?: number;
}

export interface Connector extends Nameplate {
  name?: string;
  /** SMBIOS's codes. */
  connectorType?: number;
  portType?: number;
  external: boolean;
}

interface PowerSupply extends Nameplate {
  location?: string;
}

const POPULATED = 0x40;
const CENTRAL_PROCESSOR = 3;

function parseChip(record: Structure): ProcessorChip {
  return {
    socket: record.text(0x04),
    manufacturer: record.text(0x07),
    model: record.text(0x10),
    busMhz: record.word(0x12) || undefined,
    // The "maximum speed" at 0x14 is the socket's, not the chip's.
    ratedMhz: record.word(0x16) || undefined,
    status: (record.byte(0x18) ?? 0) & 7,
    upgrade: record.byte(0x19),
    serialNumber: record.text(0x20),
    assetTag: record.text(0x21),
    partNumber: record.text(0x22),
  };
}

function parseConnector(record: Structure): Connector {
  const external = Boolean(record.byte(0x07));
  return {
    name: record.text(0x06) ?? record.text(0x04),
    connectorType: record.byte(external ? 0x07 : 0x05),
    portType: record.byte(0x08),
    external,
  };
}

function parsePowerSupply(record: Structure): PowerSupply {
  return {
    location: record.text(0x05),
    model: record.text(0x06),
    manufacturer: record.text(0x07),
    serialNumber: record.text(0x08),
    assetTag: record.text(0x09),
    partNumber: record.text(0x0a),
    version: record.text(0x0b),
  };
}

/** A slot's name under the PCI address that the firmware gives for it. */
function parseSlot(record: Structure): [address: string, name: string][] {
  const [name, domain, bus, position] = [record.text(0x04), record.word(0x0d), record.byte(0x0f), record.byte(0x10)];
  if (name === undefined || domain === undefined || bus === undefined || position === undefined) return [];
  // All ones stands for a slot that is not PCI, and zero for firmware that did not fill the field.
  if (domain === 0xffff || (bus === 0xff && position === 0xff) || domain + bus + position === 0) return [];
  return [[`${hex(domain, 4)}:${hex(bus, 2)}:${hex(position >> 3, 2)}.${position & 7}`, name]];
}

/** The parts that only the raw SMBIOS tables list. Empty sockets and bays are left out. */
export const smbiosParts = defineProbe({
  fixed: true,
  async linux(host) {
    const table = await smbios(host);
    return {
      chips: table
        .all(SMBIOS.processor)
        .filter((record) => record.byte(0x05) === CENTRAL_PROCESSOR && (record.byte(0x18) ?? 0) & POPULATED)
        .map(parseChip),
      connectors: table.all(SMBIOS.port).map(parseConnector),
      powerSupplies: table
        .all(SMBIOS.powerSupply)
        .filter((record) => (record.word(0x0e) ?? 0) & 0b10)
        .map(parsePowerSupply),
      slots: new Map(table.all(SMBIOS.slot).flatMap(parseSlot)),
    };
  },
});
