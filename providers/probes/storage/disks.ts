import { defineProbe, type Host } from '../../host/host.js';
import type { Sysroot } from '../../host/sysroot.js';
import { firmwareText } from '../firmware/firmware-text.js';
import { groupBy } from '../shared/group-by.js';
import {
  type BlockDevice,
  type Blocks,
  blockAttachment,
  blockDevices,
  isDisk,
  isMultipathMap,
  nvmeNamespaceOf,
  udevProperties,
  worldWideId,
} from './block.js';
import type { Disk, DiskPath } from './disk.js';
import { firstValue, readInquiry } from './inquiry.js';
import { portableDisks } from './portable-disks.js';

function readPath(root: Sysroot, block: BlockDevice): DiskPath {
  const { name, directory } = block;
  const device = `${directory}/device`;
  const attachment = blockAttachment(root, block);
  return {
    name,
    ...attachment,
    state: root.value(`${device}/${attachment.transport === 'DASD' ? 'status' : 'state'}`),
    access: root.value(`${device}/access_state`) ?? root.value(`${directory}/ana_state`),
  };
}

/** hpsa, smartpqi and ipr tell a volume's level. MegaRAID tells none, but keeps its volumes on channels 2 and up. */
function raidVolume(root: Sysroot, device: string, path: DiskPath): Pick<Disk, 'isRaidVolume' | 'raidLevel'> {
  const level = /^(?:RAID[ -]?)?(\d[\d+]*)/.exec(root.value(`${device}/raid_level`) ?? '')?.[1];
  if (level) return { isRaidVolume: true, raidLevel: `raid${level.replace('+', '')}` };
  const driver = path.scsiHost && root.value(`/sys/class/scsi_host/${path.scsiHost}/proc_name`);
  const channel = Number(path.scsiAddress?.split(':')[1]);
  const bound = path.pciAddress && root.linkName(`/sys/bus/pci/devices/${path.pciAddress}/driver`);
  return { isRaidVolume: (driver ?? bound) === 'megaraid_sas' && channel >= 2 };
}

function readDisk(root: Sysroot, block: BlockDevice, hiddenPaths: readonly BlockDevice[] | undefined): Disk {
  const { name, directory } = block;
  const device = `${directory}/device`;
  const own = readPath(root, block);
  const paths = hiddenPaths?.map((path) => readPath(root, path)) ?? [own];
  const inquiry = readInquiry(root, device);
  const udev = udevProperties(root, block);
  const recorded = (key: string) => firmwareText(udev.get(key));
  const flag = (file: string) => {
    const value = root.integer(`${directory}/${file}`);
    return value === undefined ? undefined : value !== 0;
  };
  // SCSI cuts a SATA disk's model to 16 characters, and udev keeps it whole.
  const fullModel = udev.get('ID_MODEL_ENC')?.replace(/\\x([\da-f]{2})/gi, (_, hex) => printable(hex));
  const isMmc = own.transport === 'MMC';
  const rpm = Number(udev.get('ID_ATA_ROTATION_RATE_RPM'));
  return {
    ...inquiry,
    ...raidVolume(root, device, own),
    name,
    paths,
    bytes: block.bytes || undefined,
    blockSize: block.blockSize,
    physicalBlockSize: root.integer(`${directory}/queue/physical_block_size`),
    model: firmwareText(fullModel?.trim()) ?? inquiry.model ?? (isMmc ? firstValue(root, device, 'name') : undefined),
    serial: inquiry.serial ?? firstValue(root, directory, 'serial') ?? recorded('ID_SERIAL_SHORT'),
    firmware: recorded('ID_REVISION') ?? inquiry.firmware,
    wwid: worldWideId(root, block),
    // Kernels before 3.3 have no ata directory above a SATA disk.
    transport: own.transport ?? (root.value(`${device}/vendor`) === 'ATA' ? 'SATA' : undefined),
    rotational: flag('queue/rotational'),
    rpm: Number.isInteger(rpm) && rpm >= 0 && rpm < 65_536 ? rpm : undefined,
    removable: flag('removable'),
    readOnly: block.readOnly,
    // An eMMC device says 2 or 3 once most of its spare blocks are gone.
    wornOut: isMmc && (root.integer(`${device}/pre_eol_info`) ?? 0) >= 2,
    formatted: udev.has('ID_FS_TYPE'),
    partitions: block.partitions,
  };
}

function printable(hex: string): string {
  const code = Number.parseInt(hex, 16);
  return code >= 0x20 && code < 0x7f ? String.fromCharCode(code) : ' ';
}

/** The multipath map above each path. */
function multipathMaps(devices: Blocks): Map<string, BlockDevice> {
  const maps = new Map<string, BlockDevice>();
  for (const device of devices.values()) {
    if (isMultipathMap(device)) for (const path of device.slaves) maps.set(path, device);
    const holder = device.holders.map((name) => devices.get(name)).find(isMultipathMap);
    if (holder) maps.set(device.name, holder);
  }
  return maps;
}

/** USB bridges and emulated SATA disks repeat identifiers, and neither can have a second path. */
function uniqueIdentity({ wwid, transport, bytes }: Disk): string | undefined {
  const registered = wwid && /^(?:naa|eui|uuid)\.[0-]*[^0-]/.test(wwid);
  return registered && transport !== 'USB' && transport !== 'SATA' ? `${wwid} ${bytes}` : undefined;
}

/** Makes one disk of those that share a multipath map or an identifier. */
function joinPaths(host: Host, found: readonly Disk[], maps: ReadonlyMap<string, BlockDevice>): Promise<Disk[]> {
  const mapOfIdentity = new Map<string | undefined, BlockDevice>();
  for (const disk of found) {
    const [identity, map] = [uniqueIdentity(disk), maps.get(disk.name)];
    if (identity && map) mapOfIdentity.set(identity, map);
  }
  const mapOf = (disk: Disk) => maps.get(disk.name) ?? mapOfIdentity.get(uniqueIdentity(disk));
  const groups = groupBy(found, (disk) => mapOf(disk)?.name ?? uniqueIdentity(disk) ?? disk.name);
  return host.map(groups.values(), (group) => {
    const first = group[0] as Disk;
    // A path that has failed may tell no size or identifier.
    const fullest = group.find((disk) => disk.bytes && disk.wwid) ?? first;
    const map = mapOf(first);
    return {
      ...fullest,
      name: first.name,
      paths: group.flatMap((disk) => disk.paths),
      multipath: map && { device: map.name, name: map.mapName ?? map.name },
    };
  });
}

/** The whole disks among some devices, each once however many paths lead to it. */
export async function disksAmong(host: Host, devices: Blocks): Promise<Disk[]> {
  const { root } = host;
  const nvmePaths = groupBy(devices.values(), ({ name }) => nvmeNamespaceOf(name));
  const found = await host.map(devices.values(), (device) =>
    isDisk(root, device) ? readDisk(root, device, nvmePaths.get(device.name)) : undefined,
  );
  return joinPaths(host, found, multipathMaps(devices));
}

export const disks = defineProbe<Disk[]>({
  linux: async (host) => disksAmong(host, await blockDevices(host)),
  portable: portableDisks,
});
