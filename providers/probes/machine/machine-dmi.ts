import type { Sysroot } from '../../host/sysroot.js';
import { firmwareText } from '../firmware/firmware-text.js';
import { SMBIOS, type Smbios, type Structure } from '../firmware/smbios.js';
import type { Nameplate } from '../firmware/smbios-parts.js';
import { type Board, type Enclosure, type MachineFacts, parseFirmwareDate } from './machine-facts.js';

/** The UUID that AMI's sample firmware has, in both byte orders. Many boards ship with it. */
const SAMPLE_UUID = /^(?:03000200-0400-0500|00020003-0004-0005)-0006-000700080009$/;

export function knownUuid(text: string | undefined): string | undefined {
  const uuid = firmwareText(text)?.toLowerCase();
  return uuid === undefined || SAMPLE_UUID.test(uuid) ? undefined : uuid;
}

/** Dell writes `SKU=0A1B;ModelName=PowerEdge R640`. */
const plainSku = (text: string | undefined) => firmwareText(/^SKU=([^;]*)/.exec(text ?? '')?.[1] ?? text);

function parseUuid(field: Buffer | undefined, version = 0x0206): string | undefined {
  if (!field) return undefined;
  const bytes = Buffer.from(field);
  if (version >= 0x0206) {
    // From 2.6 on, the first three groups are little-endian.
    bytes.subarray(0, 4).reverse();
    bytes.subarray(4, 8).swap16();
  }
  return knownUuid(bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'));
}

function release(major: number | undefined, minor: number | undefined) {
  const known = (part: number | undefined): part is number => part !== undefined && part >= 0 && part <= 0xff;
  return known(major) && known(minor) && major !== 0xff ? ([major, minor] as const) : undefined;
}

function parseEnclosure(record: Structure): Enclosure {
  const type = record.byte(0x05) ?? 0;
  const containedBytes = (record.byte(0x13) ?? 0) * (record.byte(0x14) ?? 0);
  return {
    manufacturer: record.text(0x04),
    type: type & 0x7f || undefined,
    // A clear bit means "none or unknown".
    hasLock: type & 0x80 ? true : undefined,
    version: record.text(0x06),
    serialNumber: record.text(0x07),
    assetTag: record.text(0x08),
    state: Math.max(record.byte(0x09) ?? 0, record.byte(0x0a) ?? 0, record.byte(0x0b) ?? 0),
    rackUnits: record.byte(0x11) || undefined,
    powerCords: record.byte(0x12) || undefined,
    sku: plainSku(record.text(0x15 + containedBytes)),
  };
}

/** The system and board structures begin alike. */
const parseNameplate = (record: Structure): Nameplate => ({
  manufacturer: record.text(0x04),
  model: record.text(0x05),
  version: record.text(0x06),
  serialNumber: record.text(0x07),
});

const parseBoard = (record: Structure): Board => ({
  ...parseNameplate(record),
  assetTag: record.text(0x08),
  features: record.byte(0x09),
  location: record.text(0x0a),
});

export function fromSmbios(table: Smbios): MachineFacts {
  const [system] = table.all(SMBIOS.system);
  const [bios] = table.all(SMBIOS.bios);
  return {
    product: {
      ...(system && parseNameplate(system)),
      uuid: parseUuid(system?.bytes(0x08, 16), table.version),
      sku: plainSku(system?.text(0x19)),
      family: system?.text(0x1a),
    },
    enclosures: table.all(SMBIOS.chassis).map(parseEnclosure),
    boards: table.all(SMBIOS.board).map(parseBoard),
    firmware: {
      manufacturer: bios?.text(0x04),
      version: bios?.text(0x05),
      released: parseFirmwareDate(bios?.text(0x08)),
      release: release(bios?.byte(0x14), bios?.byte(0x15)),
      controllerRelease: release(bios?.byte(0x16), bios?.byte(0x17)),
    },
  };
}

/** The kernel's extract of SMBIOS, which all users may read but for the serial numbers and the UUID. */
export function fromDmiFiles(root: Sysroot): MachineFacts {
  const folder = root.exists('/sys/class/dmi/id') ? '/sys/class/dmi/id' : '/sys/devices/virtual/dmi/id';
  const text = (name: string) => firmwareText(root.value(`${folder}/${name}`));
  const nameplate = (part: string): Nameplate => ({
    manufacturer: text(`${part}_vendor`),
    model: text(`${part}_name`),
    version: text(`${part}_version`),
    serialNumber: text(`${part}_serial`),
    assetTag: text(`${part}_asset_tag`),
  });
  const releaseIn = (name: string) => {
    const [, major, minor] = /^(\d+)\.(\d+)$/.exec(text(name) ?? '') ?? [];
    return release(Number(major), Number(minor));
  };
  const type = root.integer(`${folder}/chassis_type`);
  return {
    product: {
      ...nameplate('product'),
      manufacturer: text('sys_vendor'),
      uuid: knownUuid(text('product_uuid')),
      sku: plainSku(text('product_sku')),
      family: text('product_family'),
    },
    enclosures: [{ ...nameplate('chassis'), type: type && type & 0x7f }],
    boards: [nameplate('board')],
    firmware: {
      manufacturer: text('bios_vendor'),
      version: text('bios_version'),
      released: parseFirmwareDate(text('bios_date')),
      release: releaseIn('bios_release'),
      controllerRelease: releaseIn('ec_firmware_release'),
    },
  };
}
