import type { Sysroot } from '../../host/sysroot.js';
import { namedNumbers, uncachedText } from './counters.js';

/** Milliseconds, each from an origin of its own. */
export interface PartitionTimes {
  /** How long physical processors ran the partition. */
  usedMs?: number;
  /** The hypervisor's clock, read with the other two. Older kernels do not give it. */
  clockMs?: number;
  /** The idle time of the whole pool, if the partition is allowed to see it. */
  poolIdleMs?: number;
}

/** A POWER partition that shares a pool of processors with others. */
export interface SharedPartition {
  /** The processors that it is sure to get, such as 0.5. */
  entitled: number;
  /** The most processors that it can get, unless it is capped at its entitlement. */
  uncapped?: number;
  times: PartitionTimes;
}

/** Undefined for any other host, and for dedicated processors, whose time counts as used while they idle. */
export function sharedPartition(root: Sysroot): SharedPartition | undefined {
  const fields = namedNumbers(uncachedText(root, '/proc/powerpc/lparcfg')?.replaceAll('=', ' '));
  const hundredths = fields.get('partition_entitled_capacity');
  if (fields.get('shared_processor_mode') !== 1 || !hundredths) return undefined;
  const ticksPerSecond = Number(/^timebase\s*: ([1-9]\d*)$/m.exec(root.text('/proc/cpuinfo') ?? '')?.[1]);
  if (!ticksPerSecond) return undefined;
  // A counter that the hypervisor withholds is zero.
  const ms = (name: string) => (1000 * Number(fields.get(name))) / ticksPerSecond || undefined;
  const virtualProcessors = fields.get('partition_active_processors');
  const pool = Number(fields.get('pool_capacity')) / 100 || Number.POSITIVE_INFINITY;
  return {
    entitled: hundredths / 100,
    uncapped: fields.get('capped') === 0 && virtualProcessors ? Math.min(virtualProcessors, pool) : undefined,
    times: { usedMs: ms('purr'), clockMs: ms('tbr'), poolIdleMs: ms('pool_idle_time') },
  };
}
