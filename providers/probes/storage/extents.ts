import { defineProbe } from '../../host/host.js';
import { type BlockDevice, blockDevices } from './block.js';
import type { Disk } from './disk.js';
import { disks } from './disks.js';
import { type LogicalVolume, type VolumeGroup, volumeGroups } from './lvm.js';
import { type MdArray, mdstat } from './md.js';
import type { Mount } from './mounts.js';

type Origin =
  | { kind: 'disk'; disk: Disk }
  | { kind: 'partition' }
  | { kind: 'array'; array: MdArray }
  | { kind: 'volume'; volume: LogicalVolume; group: VolumeGroup }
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

type Blocks = ReadonlyMap<string, BlockDevice>;

function facts(block: BlockDevice) {
  const { name, mapName, bytes, blockSize, readOnly } = block;
  return { name: mapName ?? name, device: name, bytes, blockSize, readOnly };
}

class Stack implements Extents {
  readonly all: Extent[] = [];
  readonly byName = new Map<string, Extent>();
  readonly #blocks: Blocks;

  constructor(blocks: Blocks) {
    this.#blocks = new Map(
      [...blocks.values()].flatMap((block) => [block, ...block.partitions]).map((block) => [block.name, block]),
    );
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

/** Disks, and all that is stacked on them. */
export const extents = defineProbe<Extents>({
  async linux(host) {
    const [blocks, drives, md, groups] = await Promise.all([
      blockDevices(host),
      disks(host),
      mdstat(host),
      volumeGroups(host),
    ]);
    const stack = new Stack(blocks);
    const maps = [...blocks.values()].filter((block) => block.mapName && !block.mapUuid?.startsWith('LVM-'));
    const isPartition = (block: BlockDevice) => /^part\d+-/.test(block.mapUuid ?? '');
    const partitioned = new Set(maps.filter(isPartition).flatMap((block) => block.slaves));

    for (const disk of drives) {
      const { name, bytes, blockSize, readOnly, multipath } = disk;
      const names = [...disk.paths.map((path) => path.name), ...(multipath ? [multipath.device] : [])];
      const whole = stack.add(
        { kind: 'disk', disk, name, device: name, bytes, blockSize, readOnly, basedOn: [] },
        ...names,
      );
      // The partitions of a multipath disk are maps; the kernel may list them under each path as well.
      if (!multipath || !partitioned.has(multipath.device)) stack.addPartitions(whole, disk.partitions);
    }
    for (const array of md.arrays) {
      const { name, bytes, readOnly } = array;
      const block = blocks.get(name);
      const { blockSize, partitions = [] } = block ?? {};
      const whole = stack.add({ kind: 'array', array, name, device: name, bytes, blockSize, readOnly, basedOn: [] });
      stack.addPartitions(whole, partitions);
    }
    for (const group of groups) {
      for (const volume of group.volumes) {
        const extent: Extent = { kind: 'volume', volume, group, ...facts(volume.device), basedOn: [] };
        stack.add(extent, `${group.name}/${volume.name}`);
      }
    }
    for (const block of maps.filter(({ name }) => !stack.byName.has(name))) {
      const origin: Origin = isPartition(block) ? { kind: 'partition' } : { kind: 'mapping', uuid: block.mapUuid };
      stack.add({ ...origin, ...facts(block), basedOn: [] });
    }

    for (const extent of stack.all.filter(({ basedOn }) => basedOn.length === 0)) {
      const lower =
        extent.kind === 'array' ? extent.array.members.map(({ name }) => name) : blocks.get(extent.device)?.slaves;
      extent.basedOn = stack.under(lower ?? []).filter((other) => other !== extent);
    }
    return stack;
  },
});

/** Btrfs gives a device number of its own, and a root file system may give the name `/dev/root`. */
export function extentUnder({ byName }: Extents, { number = '', source }: Mount): Extent | undefined {
  return byName.get(number) ?? (source.startsWith('/dev/') ? byName.get(source.slice('/dev/'.length)) : undefined);
}
