import { defineProbe, type Host } from '../../host/host.js';
import { inNaturalOrder } from '../../host/sysroot.js';
import { append } from '../shared/group-by.js';
import { type Attachment, scsiTarget } from './attachment.js';
import {
  type Blocks,
  blockAttachment,
  blockDevice,
  blockDevices,
  isDisk,
  isMultipathMap,
  isPartitionMap,
  nvmeNamespaceOf,
  readBlocks,
  worldWideId,
} from './block.js';
import { mdstat } from './md.js';

type Lists = Map<string, string[]>;

/** Which block devices have to do with which, by their kernel names. It tells what to read, and holds no state. */
interface BlockIndex {
  /** The whole devices. */
  names: Set<string>;
  /** By the name of a map. */
  maps: Map<string, string>;
  /** By major and minor number. */
  numbers: Map<string, string>;
  /** Those that may be other paths to the same disk. */
  twins: Lists;
  /** Those built directly on a device or partition. */
  uppers: Lists;
  /** The maps that are a disk itself, or one of its partitions. */
  diskMaps: Set<string>;
  /** The disks below a PCI function, a SCSI host, a SCSI target or a remote port. */
  attached: Lists;
  /** How the disks of each SCSI host are attached. */
  scsiHosts: Map<string, Pick<Attachment, 'pciAddress' | 'transport'>>;
}

/** What changes when a block device does, or what udev knows of one. That may come well after the kernel's event. */
export function blockStamp({ root }: Host): string | undefined {
  const stamps = [root.deviceStamp('/sys/block'), root.stamp('/run/udev/data')];
  return stamps.includes(undefined) ? undefined : stamps.join();
}

export const blockIndex = defineProbe<BlockIndex>({
  stamp: ({ root }) => root.deviceStamp('/sys/block'),
  async linux(host) {
    const { root } = host;
    const blocks = await blockDevices(host);
    const index: BlockIndex = {
      names: new Set(blocks.keys()),
      maps: new Map(),
      numbers: new Map(),
      twins: new Map(),
      uppers: new Map(),
      diskMaps: new Set(),
      attached: new Map(),
      scsiHosts: new Map(),
    };
    const sameWwid: Lists = new Map();
    await host.map(blocks.values(), (block) => {
      const { name, mapName } = block;
      if (mapName) index.maps.set(mapName, name);
      if (isMultipathMap(block) || isPartitionMap(block)) index.diskMaps.add(name);
      for (const { number } of [block, ...block.partitions]) if (number) index.numbers.set(number, name);
      for (const slave of block.slaves) append(index.uppers, slave, name);
      const namespace = nvmeNamespaceOf(name);
      if (namespace) {
        append(index.twins, namespace, name);
        append(index.twins, name, namespace);
      }
      if (!isDisk(root, block) && !namespace) return;
      const wwid = namespace ? undefined : worldWideId(root, block);
      if (wwid) append(sameWwid, wwid, name);
      const attachment = blockAttachment(root, block);
      const { pciAddress, scsiHost, remotePort, transport } = attachment;
      for (const place of [pciAddress, scsiHost, remotePort, scsiTarget(attachment)]) {
        if (place) append(index.attached, place, name);
      }
      if (scsiHost && !index.scsiHosts.get(scsiHost)?.transport)
        index.scsiHosts.set(scsiHost, { pciAddress, transport });
    });
    // In a ring, so that each leads to all the others.
    for (const names of sameWwid.values()) {
      for (const [at, name] of names.entries()) append(index.twins, name, names.at(at - 1) as string);
    }
    return index;
  },
});

/** The device that a partition is on. */
function wholeOf({ names }: BlockIndex, name: string): string {
  return [name, name.replace(/\d+$/, ''), name.replace(/p\d+$/, '')].find((whole) => names.has(whole)) ?? name;
}

/**
 * Reads a device and all that it takes to describe it: its other paths, and what lies under it. `names` has
 * those that were looked for, since /proc/mdstat may tell of an array that sysfs does not.
 */
export async function blocksAround(host: Host, start: string): Promise<{ blocks: Blocks; names: Set<string> }> {
  const [index, { arrays }] = await Promise.all([blockIndex(host), mdstat(host)]);
  const names = new Set([wholeOf(index, start)]);
  await host.map(names, (name) => {
    const { slaves = [], holders = [] } = blockDevice(host, name) ?? {};
    const members = arrays.find((array) => array.name === name)?.members.map((member) => member.name) ?? [];
    const maps = [...holders, ...(index.uppers.get(name) ?? [])].filter((upper) => index.diskMaps.has(upper));
    for (const other of [...slaves, ...members, ...maps, ...(index.twins.get(name) ?? [])])
      names.add(wholeOf(index, other));
  });
  return { blocks: await readBlocks(host, inNaturalOrder(names)), names };
}
