import { defineLookup, defineProbe, type Host } from '../../host/host.js';
import { groupBy } from '../shared/group-by.js';
import { type BlockDevice, type Blocks, blockDevice, blockDevices, isPartitionMap } from './block.js';
import { blockIndex, blocksAround } from './block-index.js';
import type { Disk } from './disk.js';
import { disks, disksAmong } from './disks.js';
import { groupsAmong, type LogicalVolume, lvmMapName, type VolumeGroup } from './lvm.js';
import { type MdArray, mdstat } from './md.js';
import { type Mount, mounts } from './mounts.js';

type Origin =
  | { kind: 'disk'; disk: Disk }
  | { kind: 'partition' }
  | { kind: 'array'; array: MdArray }
  | { kind: 'volume'; volume: LogicalVolume; group: Pick<VolumeGroup, 'name' | 'uuid'> }
  /** Any other layer, such as an encrypted device. */
  | { kind: 'mapping'; uuid?: string };

/** A run of blocks that can hold data. */
export type Extent = Origin & {
  /** The kernel's name, or the map's where it has one: dm numbers change with each start. */
  name: string;
  /** The kernel's name. */
  device: string;
  bytes?: bigint;
  blockSize?: number;
  readOnly?: boolean;
  /** For a partition. */
  startByte?: bigint;
  /** The extents directly under it. */
  basedOn: Extent[];
};

export interface Extents {
  all: Extent[];
  /** By every name that leads to one: `sdb`, `dm-3`, `mapper/mpatha`, `vg/root`, `8:16`. */
  byName: ReadonlyMap<string, Extent>;
}

function facts(block: BlockDevice) {
  const { name, mapName, bytes, blockSize, readOnly } = block;
  return { name: mapName ?? name, device: name, bytes, blockSize, readOnly };
}

class Stack implements Extents {
  readonly all: Extent[] = [];
  readonly byName = new Map<string, Extent>();
  readonly #blocks = new Map<string, BlockDevice>();

  constructor(blocks: Blocks) {
    for (const whole of blocks.values())
      for (const block of [whole, ...whole.partitions]) this.#blocks.set(block.name, block);
  }

  add(extent: Extent, ...otherNames: string[]): Extent {
    this.all.push(extent);
    for (const name of [extent.device, ...otherNames]) {
      const { number, mapName } = this.#blocks.get(name) ?? {};
      for (const key of [name, number, mapName && `mapper/${mapName}`]) if (key) this.byName.set(key, extent);
    }
    return extent;
  }

  addPartitions(whole: Extent, partitions: Disk['partitions']): void {
    for (const { name, bytes, startByte, readOnly } of partitions) {
      const { blockSize } = whole;
      this.add({ kind: 'partition', name, device: name, bytes, blockSize, readOnly, startByte, basedOn: [whole] });
    }
  }

  /** The nearest extents at or under some devices, looking through those that are none, such as LVM's inner volumes. */
  under(names: readonly string[]): Extent[] {
    const found = new Set<Extent>();
    const pending = new Set(names);
    for (const name of pending) {
      const extent = this.byName.get(name);
      if (extent) found.add(extent);
      else for (const slave of this.#blocks.get(name)?.slaves ?? []) pending.add(slave);
    }
    return [...found];
  }
}

async function stackOf(
  host: Host,
  blocks: Blocks,
  drives: readonly Disk[],
  arrays: readonly MdArray[],
): Promise<Extents> {
  const stack = new Stack(blocks);
  const maps = [...blocks.values()].filter((block) => block.mapName && !block.mapUuid?.startsWith('LVM-'));
  const partitioned = new Set(maps.filter(isPartitionMap).flatMap((block) => block.slaves));

  await host.map(drives, (disk) => {
    const { name, bytes, blockSize, readOnly, multipath } = disk;
    const names = [...disk.paths.map((path) => path.name), ...(multipath ? [multipath.device] : [])];
    const whole = stack.add(
      { kind: 'disk', disk, name, device: name, bytes, blockSize, readOnly, basedOn: [] },
      ...names,
    );
    // The partitions of a multipath disk are maps; the kernel may list them under each path as well.
    if (!multipath || !partitioned.has(multipath.device)) stack.addPartitions(whole, disk.partitions);
  });
  for (const array of arrays) {
    const { name, bytes, readOnly } = array;
    const block = blocks.get(name);
    const { blockSize, partitions = [] } = block ?? {};
    const whole = stack.add({ kind: 'array', array, name, device: name, bytes, blockSize, readOnly, basedOn: [] });
    stack.addPartitions(whole, partitions);
  }
  for (const group of groupsAmong(blocks)) {
    for (const volume of group.volumes) {
      const extent: Extent = { kind: 'volume', volume, group, ...facts(volume.device), basedOn: [] };
      stack.add(extent, `${group.name}/${volume.name}`);
    }
  }
  for (const block of maps.filter(({ name }) => !stack.byName.has(name))) {
    const origin: Origin = isPartitionMap(block) ? { kind: 'partition' } : { kind: 'mapping', uuid: block.mapUuid };
    stack.add({ ...origin, ...facts(block), basedOn: [] });
  }

  await host.map(stack.all, (extent) => {
    if (extent.basedOn.length > 0) return;
    const lower =
      extent.kind === 'array' ? extent.array.members.map(({ name }) => name) : blocks.get(extent.device)?.slaves;
    extent.basedOn = stack.under(lower ?? []).filter((other) => other !== extent);
  });
  return stack;
}

/** Disks, and all that is stacked on them. */
export const extents = defineProbe<Extents>({
  linux: async (host) => stackOf(host, await blockDevices(host), await disks(host), (await mdstat(host)).arrays),
});

/** At least the extent of the device with some kernel name, and those under it. It reads no more than it has to. */
export const extentsAround = defineLookup(async (host, device): Promise<Extents> => {
  if (host.source !== 'linux' || extents.started(host)) return extents(host);
  const { blocks, names } = await blocksAround(host, device);
  const arrays = (await mdstat(host)).arrays.filter(({ name }) => names.has(name));
  return stackOf(host, blocks, await disksAmong(host, blocks), arrays);
});

/** The extent of the device with a kernel name. */
export const extentOf = async (host: Host, device: string) => (await extentsAround(host, device)).byName.get(device);

/** The kernel's names for an extent: a disk has one for each path, and one for the map that joins them. */
export function devicesOf(extent: Extent): string[] {
  if (extent.kind !== 'disk') return [extent.device];
  const { paths, multipath } = extent.disk;
  return [...new Set([extent.device, ...paths.map(({ name }) => name), ...(multipath ? [multipath.device] : [])])];
}

/** At least the extents that lie directly on one. */
export async function extentsOn(host: Host, extent: Extent): Promise<Extent[]> {
  const [{ uppers }, { arrays }] = await Promise.all([blockIndex(host), mdstat(host)]);
  const above = (name: string) => {
    const { holders = [], partitions = [] } = blockDevice(host, name) ?? {};
    const holding = arrays.filter(({ members }) => members.some((member) => member.name === name));
    return [...holders, ...(uppers.get(name) ?? []), ...[...partitions, ...holding].map((upper) => upper.name)];
  };
  const own = extent.kind === 'disk' ? extent.disk.partitions.map(({ name }) => name) : [];
  const pending = new Set([...own, ...devicesOf(extent).flatMap(above)]);
  return host.map(pending, async (name) => {
    const found = await extentOf(host, name);
    // Such as LVM's inner volumes, which are looked through.
    if (!found) for (const upper of above(name)) pending.add(upper);
    return found;
  });
}

/** Btrfs gives a device number of its own, and a root file system may give the name `/dev/root`. */
export function extentUnder({ byName }: Extents, { number = '', source }: Mount): Extent | undefined {
  return byName.get(number) ?? (source.startsWith('/dev/') ? byName.get(source.slice('/dev/'.length)) : undefined);
}

/** The same, for one mount by itself. */
export async function extentOfMount(host: Host, mount: Mount): Promise<Extent | undefined> {
  const { numbers, maps } = await blockIndex(host);
  const node = mount.source.replace(/^\/dev\//, '');
  const mapName = node.startsWith('mapper/') ? node.slice('mapper/'.length) : lvmMapName(node);
  for (const device of [numbers.get(mount.number ?? ''), maps.get(mapName), node]) {
    const found = device && extentUnder(await extentsAround(host, device), mount);
    if (found) return found;
  }
  return undefined;
}

const mountTables = defineProbe({ linux: () => new Map<Extents, Map<string | undefined, Mount[]>>() });

/** The mounts of the file system that is directly on an extent. */
export async function mountsOn(host: Host, { device }: Extent): Promise<Mount[]> {
  const [stack, all, tables] = await Promise.all([extentsAround(host, device), mounts(host), mountTables(host)]);
  const table = tables.get(stack) ?? groupBy(all, (mount) => extentUnder(stack, mount)?.device);
  tables.set(stack, table);
  return table.get(device) ?? [];
}
