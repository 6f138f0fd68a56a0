import { defineLookup, defineProbe, type Host } from '../../host/host.js';
import { isEntryName, type Sysroot } from '../../host/sysroot.js';
import { type Attachment, attachmentOf } from './attachment.js';
import { isDiskName } from './disk.js';
import { deviceWwid, firstValue } from './inquiry.js';

/** Sysfs counts in these, whatever the device's own block size. */
const SECTOR_BYTES = 512n;

export interface BlockDevice {
  /** The kernel's name, such as `sda1` or `dm-0`. */
  name: string;
  directory: string;
  /** Major and minor number, such as `8:1`. */
  number?: string;
  bytes?: bigint;
  blockSize?: number;
  readOnly?: boolean;
  /** The devices that it is built on, and those built on it. */
  slaves: string[];
  holders: string[];
  /** For a partition: where on its disk it begins. */
  startByte?: bigint;
  partitions: BlockDevice[];
  /** For a device of the device mapper. Its owner (LVM, mpath, CRYPT, part1) begins the UUID. */
  mapName?: string;
  mapUuid?: string;
}

/** What udev recorded about a block device. Anyone may read it. */
export function udevProperties(root: Sysroot, device: BlockDevice): Map<string, string> {
  const text = device.number && root.text(`/run/udev/data/b${device.number}`);
  const lines = (text ?? '').matchAll(/^E:(\w+)=(.+)$/gm);
  return new Map(Array.from(lines, ([, name = '', value = '']) => [name, value]));
}

function readDevice(root: Sysroot, directory: string, name: string, disk?: BlockDevice): BlockDevice {
  const bytes = (file: string) => {
    const sectors = root.bigint(`${directory}/${file}`);
    return sectors === undefined || sectors < 0n || sectors >= 2n ** 55n ? undefined : sectors * SECTOR_BYTES;
  };
  const readOnly = root.integer(`${directory}/ro`);
  const blockSize = disk ? disk.blockSize : root.integer(`${directory}/queue/logical_block_size`);
  return {
    name,
    directory,
    number: root.value(`${directory}/dev`),
    bytes: bytes('size'),
    blockSize: blockSize !== undefined && blockSize > 0 ? blockSize : undefined,
    readOnly: readOnly === undefined ? undefined : readOnly !== 0,
    slaves: root.list(`${directory}/slaves`),
    holders: root.list(`${directory}/holders`),
    startByte: disk && bytes('start'),
    partitions: [],
    ...(name.startsWith('dm-') && {
      mapName: root.value(`${directory}/dm/name`),
      mapUuid: root.value(`${directory}/dm/uuid`),
    }),
  };
}

/** A whole block device, with its partitions. */
export const blockDevice = defineLookup(({ root }, name): BlockDevice | undefined => {
  const directory = isEntryName(name) ? root.realPath(`/sys/block/${name}`) : undefined;
  const entries = directory ? root.list(directory) : [];
  if (!directory || entries.length === 0) return undefined;
  const device = readDevice(root, directory, name);
  device.partitions = entries
    .filter((entry) => entry.startsWith(name) && /^p?\d+$/.test(entry.slice(name.length)))
    .map((entry) => readDevice(root, `${directory}/${entry}`, entry, device));
  return device;
});

/** Whole block devices by name, in natural order. */
export type Blocks = ReadonlyMap<string, BlockDevice>;

export async function readBlocks(host: Host, names: Iterable<string>): Promise<Blocks> {
  const found = await host.map(names, (name) => blockDevice(host, name));
  return new Map(found.map((block) => [block.name, block]));
}

/** Every whole block device, real or not. */
export const blockDevices = defineProbe({ linux: (host) => readBlocks(host, host.root.list('/sys/block')) });

export function isDisk(root: Sysroot, { name, directory }: BlockDevice): boolean {
  return (
    isDiskName(name) && !directory.startsWith('/sys/devices/virtual/block/') && !root.integer(`${directory}/hidden`)
  );
}

export const isMultipathMap = (block?: BlockDevice) => block?.mapUuid?.startsWith('mpath-') === true;
export const isPartitionMap = (block: BlockDevice) => /^part\d+-/.test(block.mapUuid ?? '');

/** The kernel joins the paths to an NVMe namespace itself: `nvme0n1` stands for the hidden `nvme0c0n1` and `nvme0c1n1`. */
export const nvmeNamespaceOf = (name: string) =>
  /^nvme\d+c\d+n\d+$/.test(name) ? name.replace(/c\d+/, '') : undefined;

export function blockAttachment(root: Sysroot, { name, directory }: BlockDevice): Attachment {
  const real = root.realPath(`${directory}/device`) ?? '';
  return attachmentOf(real.endsWith('/device') ? directory : `${real}/${name}`);
}

export const worldWideId = (root: Sysroot, { directory }: BlockDevice) =>
  firstValue(root, directory, 'wwid') ?? deviceWwid(root, `${directory}/device`);
