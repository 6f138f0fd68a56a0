import { status } from '../../common/health/status.js';
import { arrayHealth, extentState } from '../../common/health/storage.js';
import { idIn } from '../../common/kinds.js';
import { refsOf } from '../../common/refs/scoped.js';
import { EXTENT, extentId, extentRef } from '../../common/refs/storage.js';
import { hostOf } from '../../common/scope.js';
import { defineProbe, type Host } from '../../host/host.js';
import { sum } from '../../probes/activity/counters.js';
import { DISK_COUNTERS, type DiskCounters, diskCounters } from '../../probes/activity/devices.js';
import { uniquelyNamed } from '../../probes/shared/unique-names.js';
import { adapters } from '../../probes/storage/adapters.js';
import { blockStamp } from '../../probes/storage/block-index.js';
import { type CacheBattery, cacheBatteries } from '../../probes/storage/cache-batteries.js';
import { disks } from '../../probes/storage/disks.js';
import { devicesOf, type Extent, extents, extentsOn, extentUnder, mountsOn } from '../../probes/storage/extents.js';
import { mdstat } from '../../probes/storage/md.js';
import { type Mount, mounts, type Space } from '../../probes/storage/mounts.js';
import { spaceOf } from '../../probes/storage/space.js';
import { type Change, readingOf } from '../history.js';
import { type Element, KIB, MIB, metricsOf, percent, perRequest, perSecond, ratio, type Source } from '../metric.js';

interface Use {
  used: number;
  available: number;
}

const useOf = (spaces: readonly Space[]): Use => ({
  used: sum(spaces.map(({ usedBytes }) => Number(usedBytes))),
  available: sum(spaces.map(({ availableBytes }) => Number(availableBytes))),
});

/** As `df` gives it: without the space that is kept for root. */
export const usedPercent = (use: Use | undefined) => use && percent(use.used, use.used + use.available);

const isLocal = ({ kind }: Mount) => kind === 'local';

/** Each local file system once, however often it is mounted. */
export const fileSystems = defineProbe<Use[]>({
  async linux(host) {
    const stack = await extents(host);
    const local = (await mounts(host)).filter(isLocal);
    const distinct = new Map(local.map((mount) => [extentUnder(stack, mount) ?? mount.number ?? mount.source, mount]));
    return host.all(distinct.values(), async (mount) => useOf([await spaceOf(host, mount)]));
  },
});

/** The use of the file systems that lie on an extent alone. One that spans several cannot be shared out. */
async function useOn(host: Host, extent: Extent): Promise<Use | undefined> {
  if (!host.root.live) return undefined;
  const chain = new Map([[extent.device, extent]]);
  const mounted = await host.map(chain.values(), async (lower) => {
    for (const upper of await extentsOn(host, lower)) {
      if (upper.basedOn.length === 1 && upper.basedOn[0]?.device === lower.device) chain.set(upper.device, upper);
    }
    return (await mountsOn(host, lower)).findLast(isLocal);
  });
  return mounted.length > 0 ? useOf(await host.all(mounted, (mount) => spaceOf(host, mount))) : undefined;
}

/** The extents whose values go by another name than their id, mostly a serial number that no other has. */
const unitNames = defineProbe({
  stamp: blockStamp,
  async linux(host) {
    const serial = (extent: Extent) => (extent.kind === 'disk' && extent.disk.serial) || extentId(extent);
    const renamed = uniquelyNamed((await extents(host)).all, serial, extentId)
      .map(([name, extent]) => [extentId(extent), name] as const)
      .filter(([id, name]) => id !== name);
    return { byId: new Map(renamed), byName: new Map(renamed.map(([id, name]) => [name, id])) };
  },
});

/** A disk's requests pass through the map that joins its paths. */
const countedDevice = (extent: Extent) => (extent.kind === 'disk' && extent.disk.multipath?.device) || extent.device;

export const diskUnits: Source<Extent, DiskCounters> = {
  kind: 'disk',
  classes: EXTENT.classes,
  async idAt(ctx, path) {
    const id = idIn(EXTENT, path) ?? '';
    return (await unitNames(hostOf(ctx))).byId.get(id) ?? id;
  },
  async read(ctx, only) {
    const host = hostOf(ctx);
    const { byId, byName } = await unitNames(host);
    const one = only === undefined ? undefined : await EXTENT.read(ctx, byName.get(only) ?? only);
    if (only !== undefined && !one) return [];
    const all = one ? [one] : (await extents(host)).all;
    const [countersOf, at] = [diskCounters(host.root, one && countedDevice(one)), performance.now()];
    return host.map(all, (extent): Element<Extent, DiskCounters> => {
      const [id, device] = [extentId(extent), countedDevice(extent)];
      return {
        id: byId.get(id) ?? id,
        name: `Disk Unit ${id}`,
        facts: extent,
        reading: readingOf(countersOf(device), `${device} ${host.root.value(`/sys/block/${device}/diskseq`)}`, at),
        ref: async (ctx) => extentRef(await refsOf(ctx), extent),
      };
    });
  },
};

async function mirrorStatus(extent: Extent, host: Host): Promise<string | undefined> {
  const devices = devicesOf(extent);
  for (const array of (await mdstat(host)).arrays.filter(({ level }) => level === 'raid1' || level === 'raid10')) {
    if (extent.device === array.name) return status(arrayHealth(array)).StatusDescriptions[0];
    const member = array.members.find(({ name }) => devices.includes(name));
    if (member) return { active: 'Active', failed: 'Failed', spare: 'Spare', journal: 'Journal' }[member.role];
  }
  return undefined;
}

function condition(extent: Extent): string | undefined {
  const { health } = extentState(extent);
  return health === 'unknown' ? undefined : status(health).StatusDescriptions[0];
}

type Io = Change<DiskCounters>;
const requests = ({ reads, writes }: Io) => reads + writes;
const responseMs = (io: Io) => perRequest(io.requestMs, requests(io));
const serviceMs = (io: Io) => perRequest(Math.min(io.busyMs, io.requestMs), requests(io));
const waitMs = (io: Io) => responseMs(io) - serviceMs(io);
export const busyPercent = (io: Io) => percent(io.busyMs, io.ms);

const disk = metricsOf(diskUnits);

// biome-ignore format: a table
export const diskMetrics = [
  disk.over(['MDDS01', 'ResponseTime', 'meanMs', 'How long a read or write took on average, with its time in the queue.'], responseMs),
  disk.over(['MDDS02', 'WaitTime', 'meanMs', 'The part of the response time that a request spent behind others.'], waitMs),
  disk.none(['MDDS03', 'ReadCacheHitPercentage', 'percent', "The share of reads that the device's cache answered."], 'interval'),
  disk.point(['MDDS04', 'Capacity', 'bytes', 'The size of the extent.'], ({ bytes }) => Number(bytes)),
  disk.point(['MDDS05', 'AvailableSpace', 'bytes', 'What users may still write to the mounted file systems that lie on this extent alone.'], async (extent, host) => (await useOn(host, extent))?.available),
  disk.over(['MDDS06', 'ReadOperations', 'count', 'The reads that ended in the interval.'], (io) => io.reads),
  disk.over(['MDDS07', 'WriteOperations', 'count', 'The writes that ended in the interval.'], (io) => io.writes),
  disk.none(['MDDS08', 'FastWriteOperations', 'count', 'The writes that a non-volatile cache took.'], 'interval'),
  disk.none(['MDDS09', 'FastWritePercentage', 'percent', 'The share of writes that a non-volatile cache took.'], 'interval'),
  disk.over(['MDDS0A', 'ReadThroughput', 'bytesPerSecond', 'How fast data was read.'], (io) => perSecond(io.readBytes, io.ms)),
  disk.over(['MDDS0B', 'WriteThroughput', 'bytesPerSecond', 'How fast data was written.'], (io) => perSecond(io.writtenBytes, io.ms)),
  disk.over(['MDDS0C', 'TransferredThroughput', 'bytesPerSecond', 'How fast data was read and written together.'], (io) => perSecond(io.readBytes + io.writtenBytes, io.ms)),
  disk.over(['MDDS0D', 'AverageDeviceUtilization', 'percent', 'The time of all reads and writes against the interval. Parallel requests take it past the whole.'], (io) => 100 * ratio(io.requestMs, io.ms)),
  disk.over(['MDDS0E', 'ActiveTimePercentage', 'percent', 'The share of the interval with at least one request under way.'], busyPercent),
  disk.over(['MDDS0F', 'RequestRate', 'perSecond', 'How often a read or write ended.'], (io) => perSecond(requests(io), io.ms)),
  disk.over(['MDDS10', 'IOIntensity', 'index', 'ResponseTime multiplied by RequestRate.'], (io) => perSecond(io.requestMs, io.ms)),
  disk.over(['MDDS11', 'QueueDepth', 'meanCount', 'How many requests were queued or under way on average.'], (io) => ratio(io.queuedMs, io.ms)),
  disk.point(['MDDS40', 'DiskSpaceUtilization', 'percent', 'How full the mounted file systems are that lie on this extent alone.'], async (extent, host) => usedPercent(await useOn(host, extent))),
  disk.none(['MDDS41', 'DiskArmNumber', 'number', 'The unit number that IBM i gives a disk.']),
  disk.point(['MDDS42', 'DiskDriveType', 'text', 'The model of the disk.'], (extent) => (extent.kind === 'disk' ? extent.disk.model : undefined)),
  disk.point(['MDDS43', 'DiskMirrorStatus', 'text', 'The health of a software mirror, or the role of one of its members.'], mirrorStatus),
  disk.point(['MDDS44', 'DiskOperationalStatus', 'text', 'What the driver says of a disk or an array.'], condition),
];

/** An adapter's counters are the sums over the paths that lead through it. Its facts are their number. */
const controllers: Source<number, DiskCounters> = {
  kind: 'storage controller',
  classes: ['IBMi_StorageController'],
  async read(ctx) {
    const host = hostOf(ctx);
    const [all, drives] = await Promise.all([adapters(host), disks(host)]);
    const paths = drives.flatMap((drive) => drive.paths);
    const [countersOf, at] = [diskCounters(host.root), performance.now()];
    return host.map(all, async ({ id, pciAddress, hosts }): Promise<Element<number, DiskCounters>> => {
      const own = paths.filter((path) =>
        pciAddress ? path.pciAddress === pciAddress : hosts.some(({ name }) => name === path.scsiHost),
      );
      const each = await host.map(own, ({ name }) => countersOf(name));
      const sums = Object.fromEntries(DISK_COUNTERS.map((name) => [name, sum(each.map((counters) => counters[name]))]));
      return {
        id,
        name: id,
        facts: each.length,
        reading: readingOf(
          each.length > 0 ? (sums as DiskCounters) : undefined,
          own.map(({ name }) => name).join(),
          at,
        ),
        ref: async (ctx) => (await refsOf(ctx)).device('IBMi_StorageController', id),
      };
    });
  },
};

const adapter = metricsOf(controllers);

// biome-ignore format: a table
export const controllerMetrics = [
  adapter.none(['MDDA01', 'DiskIOACPUUtilization', 'percent', "How busy the adapter's own processor was."], 'interval'),
  adapter.over(['MDDA02', 'DiskIOAAverageResponseTime', 'meanMs', 'How long a request to its disks took on average.'], responseMs),
  adapter.over(['MDDA03', 'DiskIOAPercentDiskBusy', 'percent', 'How busy its disks were on average.'], (io, paths) => percent(io.busyMs, io.ms * paths)),
  adapter.over(['MDDA04', 'DiskIOAReadsPerSecond', 'perSecond', 'How often a read from its disks ended.'], (io) => perSecond(io.reads, io.ms)),
  adapter.over(['MDDA05', 'DiskIOAWritesPerSecond', 'perSecond', 'How often a write to its disks ended.'], (io) => perSecond(io.writes, io.ms)),
  adapter.over(['MDDA06', 'DiskIOAOperationsPerSecond', 'perSecond', 'How often a read or write of its disks ended.'], (io) => perSecond(requests(io), io.ms)),
  adapter.over(['MDDA07', 'DiskIOAAverageKilobytesPerRead', 'meanKib', 'The mean size of a read.'], (io) => perRequest(io.readBytes / KIB, io.reads)),
  adapter.over(['MDDA08', 'DiskIOAAverageKilobytesPerWrite', 'meanKib', 'The mean size of a write.'], (io) => perRequest(io.writtenBytes / KIB, io.writes)),
  adapter.over(['MDDA09', 'DiskIOAAverageServiceTime', 'meanMs', 'The busy time of its disks for each request.'], serviceMs),
  adapter.over(['MDDA0A', 'DiskIOAAverageWaitTime', 'meanMs', 'The part of the response time that a request spent behind others.'], waitMs),
  adapter.total(['MDDA0B', 'DiskIOATotalMegabytesRead', 'mib', 'All that has been read from its disks.'], (io) => io.readBytes / MIB),
  adapter.total(['MDDA0C', 'DiskIOATotalMegabytesWritten', 'mib', 'All that has been written to its disks.'], (io) => io.writtenBytes / MIB),
];

const battery = metricsOf<CacheBattery, object>({
  kind: 'cache battery',
  classes: ['IBMi_IOACacheBattery'],
  read: async (ctx) =>
    uniquelyNamed(
      await cacheBatteries(hostOf(ctx)),
      ({ type = '', model = '', serial, id }) => type + model + (serial ?? id),
      ({ id }, name) => name + id,
    ).map(([id, facts]) => ({
      id,
      name: facts.id,
      facts,
      ref: async (ctx) => (await refsOf(ctx)).device('IBMi_IOACacheBattery', facts.id),
    })),
});

// biome-ignore format: a table
export const batteryMetrics = [
  battery.point(['MDCB01', 'DaysToError', 'days', 'How long until the battery counts as failed and the adapter stops caching writes.'], (it) => it.daysToError),
  battery.point(['MDCB02', 'DaysToWarning', 'days', 'How long until the adapter warns of the age of the battery.'], (it) => it.daysToWarning),
];
