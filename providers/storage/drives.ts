import type { Context } from 'cimbal/sdk';
import type * as Cim from '../classes.js';
import { status } from '../common/health/status.js';
import { diskState, driverState, type State } from '../common/health/storage.js';
import { deviceNaming, type Kind, listed } from '../common/kinds.js';
import { association, links, sameId } from '../common/links.js';
import { labels, RESOURCE_UNSUPPORTED, resource } from '../common/properties/resource.js';
import { diskId } from '../common/refs/scoped.js';
import { DISK } from '../common/refs/storage.js';
import { instancesOf } from '../common/rows.js';
import { hostOf, isTwin } from '../common/scope.js';
import { pciFunctionAbove } from '../probes/pci/pci.js';
import type { Attachment } from '../probes/storage/attachment.js';
import type { Disk } from '../probes/storage/disk.js';
import { disks } from '../probes/storage/disks.js';
import type { Inquiry } from '../probes/storage/inquiry.js';
import { opticalDrives, type ScsiDevice, type ScsiKind, scsiDevices } from '../probes/storage/scsi-devices.js';
import { passesSmart } from '../probes/storage/smart.js';

/** DMTF's values. */
const CAN = { sequential: 2, random: 3, write: 4, remove: 7 };
const INTERCONNECTS: Readonly<Record<string, number>> = { SATA: 4, SAS: 5, FC: 6 };
const MEDIA = { hardDisk: 29, memoryCard: 30, lto: 56 };
const OTHER = 1;
const SECURITY_UNKNOWN = 2;

/** What all drives and enclosures share. */
async function drive(ctx: Context, kind: string, id: string, found: Inquiry & Attachment & State & { name: string }) {
  const { name, health, enabled, model, pciAddress } = found;
  const pci = pciAddress ? await pciFunctionAbove(hostOf(ctx), `/sys/bus/pci/devices/${pciAddress}`) : undefined;
  const identity = { manufacturer: found.vendor, model, serialNumber: found.serial, address: found.scsiAddress };
  return {
    ...(await resource(ctx, kind, { id, name, health, enabled, pci, ...identity })),
    FirmwareVersion: found.firmware,
    WorldWideID: found.wwid,
  };
}

const checkedState = async (ctx: Context, disk: Disk) => diskState(disk, await passesSmart(hostOf(ctx), disk));

const CHECKED_DISK: Kind<Disk> = {
  ...DISK,
  /** Starts every disk's health check: one after another, the slow ones would add up. */
  async ids(ctx) {
    const host = hostOf(ctx);
    await host.map(await disks(host), async (disk) => void passesSmart(host, disk));
    return DISK.ids(ctx);
  },
};

/** 0 is Unknown, 2 a hard disk and 3 a solid state one. */
function diskType({ rotational, transport, isRaidVolume }: Disk): number {
  if (rotational === false) return 3;
  // The kernel calls a disk rotational unless it is told otherwise, and a virtual one tells nothing.
  return rotational && !isRaidVolume && (transport === 'SATA' || transport === 'SAS') ? 2 : 0;
}

export const diskDrive = instancesOf(CHECKED_DISK)<Cim.IBMi_DiskDrive>(async (disk, _refs, ctx) => {
  const state = await checkedState(ctx, disk);
  const { transport, bytes, blockSize } = disk;
  const InterconnectType = transport ? (INTERCONNECTS[transport] ?? OTHER) : 0;
  return {
    ...(await drive(ctx, isTwin(ctx) ? 'Disk' : 'Disk Drive', diskId(disk), { ...disk.paths[0], ...disk, ...state })),
    Capacity: bytes,
    MaxMediaSize: bytes === undefined ? undefined : bytes / 1000n,
    DefaultBlockSize: blockSize,
    MinBlockSize: blockSize,
    MaxBlockSize: blockSize,
    PhysicalBlockSize: disk.physicalBlockSize,
    Capabilities: [
      CAN.random,
      ...(disk.readOnly === false ? [CAN.write] : []),
      ...(disk.removable ? [CAN.remove] : []),
    ],
    MediaIsLocked: disk.removable === false ? true : undefined,
    Security: SECURITY_UNKNOWN,
    DiskType: diskType(disk),
    RPM: disk.rpm,
    InterconnectType,
    OtherInterconnectType: InterconnectType === OTHER ? transport : undefined,
    Paths: disk.paths.map((path) => path.name),
  };
}, RESOURCE_UNSUPPORTED);

const MEDIUM: Kind<Disk> = { ...CHECKED_DISK, classes: ['IBM_PhysicalMedia'], key: 'Tag' };
const mediaKeys = (disk: Disk) => ({ CreationClassName: 'IBM_PhysicalMedia', Tag: diskId(disk) });
const hasMedium = (disk: Disk) => !disk.isRaidVolume && disk.bytes !== undefined;

export const physicalMedia = instancesOf(MEDIUM)<Cim.IBM_PhysicalMedia>(async (disk, _refs, ctx) => {
  if (!hasMedium(disk)) return undefined;
  const state = await checkedState(ctx, disk);
  const isHardDisk = diskType(disk) === 2;
  return {
    ...mediaKeys(disk),
    ...labels('Physical Media', disk.name),
    ...status(state.health),
    Name: disk.name,
    Manufacturer: disk.vendor,
    Model: disk.model,
    SerialNumber: disk.serial,
    Version: disk.firmware,
    Capacity: disk.bytes,
    MediaType: disk.transport === 'MMC' ? MEDIA.memoryCard : isHardDisk ? MEDIA.hardDisk : 0,
    WriteProtectOn: disk.readOnly,
  };
});

export const diskRealizes = association<Cim.IBM_DiskRealizes>(
  links(DISK, [sameId(MEDIUM)], (disk, refs, ctx) =>
    hasMedium(disk)
      ? { Antecedent: ctx.ref('IBM_PhysicalMedia', mediaKeys(disk)), Dependent: refs.disk(disk) }
      : undefined,
  ),
);

/** The class and the caption of each kind. */
export const SCSI_CLASSES: Readonly<Record<ScsiKind, readonly [className: string, caption: string]>> = {
  cd: ['IBMi_CDROMDrive', 'CDROM'],
  dvd: ['IBMi_DVDDrive', 'DVD Drive'],
  tape: ['IBMOS400_TapeDrive', 'Tape'],
  library: ['IBMi_TapeLibrary', 'Tape Library'],
  enclosure: ['IBMi_SESDevice', 'Storage Enclosure Services'],
};

function scsiState({ state, components = [] }: ScsiDevice): State {
  const own = driverState(state);
  const troubled = components.some((word) => /critical|unrecoverable/.test(word));
  return troubled && own.health !== 'failed' ? { ...own, health: 'degraded' } : own;
}

export function scsiKind(kind: ScsiKind): Kind<ScsiDevice> {
  const probe = kind === 'cd' || kind === 'dvd' ? opticalDrives : scsiDevices;
  const list = async (ctx: Context) => (await probe(hostOf(ctx))).filter((device) => device.kind === kind);
  return listed(deviceNaming(SCSI_CLASSES[kind][0]), list, ({ name }) => name);
}

const eachScsiDevice = (kind: ScsiKind) => instancesOf(scsiKind(kind));

const scsiRow = (device: ScsiDevice, _refs: unknown, ctx: Context) =>
  drive(ctx, SCSI_CLASSES[device.kind][1], device.name, { ...device, ...scsiState(device) });

const opticalRow = async (device: ScsiDevice, refs: unknown, ctx: Context) => ({
  ...(await scsiRow(device, refs, ctx)),
  Capabilities: [CAN.random, ...(device.writes ? [CAN.write] : []), CAN.remove],
  Security: SECURITY_UNKNOWN,
});

export const cdromDrive = eachScsiDevice('cd')<Cim.IBMi_CDROMDrive>(opticalRow, RESOURCE_UNSUPPORTED);
export const dvdDrive = eachScsiDevice('dvd')<Cim.IBMi_DVDDrive>(opticalRow, [
  ...RESOURCE_UNSUPPORTED,
  'NetworkAddress',
]);
export const tapeLibrary = eachScsiDevice('library')<Cim.IBMi_TapeLibrary>(scsiRow, RESOURCE_UNSUPPORTED);
export const sesDevice = eachScsiDevice('enclosure')<Cim.IBMi_SESDevice>(scsiRow, RESOURCE_UNSUPPORTED);

export const tapeDrive = eachScsiDevice('tape')<Cim.IBMOS400_TapeDrive>(
  async (device, refs, ctx) => ({
    ...(await scsiRow(device, refs, ctx)),
    Capabilities: [CAN.sequential, CAN.write, CAN.remove],
    Security: SECURITY_UNKNOWN,
    ...(/ultrium|ULT3580|\bLTO/i.test(device.model ?? '') && { MediaType: MEDIA.lto, MediaSize: 0.5 }),
  }),
  RESOURCE_UNSUPPORTED,
);
