import { defineProbe } from '../../host/host.js';
import { type BlockDevice, type Blocks, readBlocks } from './block.js';
import { blockIndex } from './block-index.js';

export interface LogicalVolume {
  /** As in /dev/mapper. */
  mapName: string;
  name: string;
  uuid: string;
  device: BlockDevice;
}

interface GroupSpace {
  bytes: bigint;
  freeBytes: bigint;
}

export interface VolumeGroup extends Partial<GroupSpace> {
  name: string;
  /** Without hyphens, as the device mapper has it. */
  uuid: string;
  volumes: LogicalVolume[];
}

/** The parts from which LVM builds mirrors, thin pools and caches. It reserves these endings. */
const INNER_VOLUME = /_(?:[rm]image_\d+|rmeta_\d+|mlog|[tcv]data|[tci]meta|w?corig|iorig|vorigin|cpool|cvol|pmspare)$/;

/** A map's name is the group's and the volume's, joined by a hyphen, with their own hyphens doubled. */
function splitMapName(mapName: string): string[] {
  const parts = mapName.replaceAll('--', '/').split('-');
  return parts.map((part) => part.replaceAll('/', '-'));
}

/** The name of the map behind `group/volume`. */
export const lvmMapName = (path: string) => path.replaceAll('-', '--').replace('/', '-');

/** Reads the copy of a group's metadata that LVM writes at each change, if it is that of the group `uuid`. */
function parseGroupBackup(text: string, uuid: string): GroupSpace | undefined {
  const settings = Array.from(text.matchAll(/^[ \t]*(\w+) = "?([\w-]+)/gm), ([, key, value = '']) => ({ key, value }));
  if (settings.find(({ key }) => key === 'id')?.value.replaceAll('-', '') !== uuid) return undefined;
  let [extentSectors, total, used, segment] = [0n, 0n, 0n, 0n];
  for (const { key, value } of settings) {
    const number = /^\d{1,10}$/.test(value) ? BigInt(value) : 0n;
    if (key === 'extent_size') extentSectors = number;
    else if (key === 'pe_count') total += number;
    else if (key === 'extent_count') segment = number;
    // Segments of every other type lie on inner volumes, which are listed too.
    else if (key === 'type' && value === 'striped') used += segment;
  }
  const bytes = total * extentSectors * 512n;
  if (bytes === 0n || bytes >= 2n ** 64n || used > total) return undefined;
  return { bytes, freeBytes: (total - used) * extentSectors * 512n };
}

/** The groups that some devices are volumes of, with those volumes. */
export function groupsAmong(devices: Blocks): VolumeGroup[] {
  const groups = new Map<string, VolumeGroup>();
  for (const device of devices.values()) {
    const { mapName = '', mapUuid = '' } = device;
    const [, uuid, volumeUuid = '', layer] = /^LVM-([^-]{32})([^-]{32})(-.+)?$/.exec(mapUuid) ?? [];
    const [groupName, name] = splitMapName(mapName);
    if (!uuid || !groupName || !name) continue;
    const group = groups.get(uuid) ?? { name: groupName, uuid, volumes: [] };
    groups.set(uuid, group);
    if (!layer && !INNER_VOLUME.test(name)) group.volumes.push({ mapName, name, uuid: volumeUuid, device });
  }
  return [...groups.values()];
}

/** The groups that have an active volume. Only root may read their sizes. */
export const volumeGroups = defineProbe<VolumeGroup[]>({
  async linux(host) {
    const { maps, diskMaps } = await blockIndex(host);
    const devices = await readBlocks(
      host,
      [...maps.values()].filter((name) => !diskMaps.has(name)),
    );
    return groupsAmong(devices).map((group) => ({
      ...group,
      ...parseGroupBackup(host.root.text(`/etc/lvm/backup/${group.name}`) ?? '', group.uuid),
    }));
  },
});
