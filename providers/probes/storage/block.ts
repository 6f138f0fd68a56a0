import { defineProbe } from '../../host/host.js';
import type { Sysroot } from '../../host/sysroot.js';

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

/** Every whole block device by name, real or not. */
export const blockDevices = defineProbe<Map<string, BlockDevice>>({
  linux({ root }) {
    const devices = new Map<string, BlockDevice>();
    for (const name of root.list('/sys/block')) {
      const directory = root.realPath(`/sys/block/${name}`);
      const entries = directory ? root.list(directory) : [];
      if (!directory || entries.length === 0) continue;
      const device = readDevice(root, directory, name);
      device.partitions = entries
        .filter((entry) => entry.startsWith(name) && /^p?\d+$/.test(entry.slice(name.length)))
        .map((entry) => readDevice(root, `${directory}/${entry}`, entry, device));
      devices.set(name, device);
    }
    return devices;
  },
});
