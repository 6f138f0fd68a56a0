import { statfsSync } from 'node:fs';
import { statfs } from 'node:fs/promises';
import { defineProbe, type Host } from '../../host/host.js';
import { findProgram, runProgram } from '../../host/program.js';
import { type Mount, mounts, type Space } from './mounts.js';

const MILLION = 1_000_000n;
const WAIT_MS = 2000;
/** How long a mount that gave no answer is left alone, so that it does not slow every request. */
const REST_MS = 30_000;

export interface MountSpace extends Space {
  /** Set if the mount gave no answer in time. */
  unresponsive?: boolean;
}

interface Counts {
  bsize: bigint;
  blocks: bigint;
  bfree: bigint;
  bavail: bigint;
  files: bigint;
  ffree: bigint;
}

function spaceFrom({ bsize, blocks, bfree, bavail, files, ffree }: Counts): Space {
  // A file system that does not know its size says zero, or more than 64 bits can hold.
  if (blocks <= 0n || blocks * bsize >= 2n ** 64n || bfree > blocks || bavail > blocks) return {};
  return {
    bytes: blocks * bsize,
    usedBytes: (blocks - bfree) * bsize,
    availableBytes: bavail * bsize,
    blockSize: Number(bsize),
    files: files > ffree ? files - ffree : undefined,
  };
}

function parseStat(output: string): Space {
  if (!/^(?:\d{1,20} ){5}\d{1,20}$/.test(output.trim())) return {};
  const [bsize = 0n, blocks = 0n, bfree = 0n, bavail = 0n, files = 0n, ffree = 0n] = output.split(' ').map(BigInt);
  return spaceFrom({ bsize, blocks, bfree, bavail, files, ffree });
}

/** By mount point: the call that is under way, or the time-out that is remembered. */
const statCalls = new Map<string, Promise<MountSpace>>();

/**
 * A thread that waits for a dead server can never be ended, and four of them stop all file access in the process.
 * So a child process asks, and there is no second one for that mount until the first is gone.
 */
function statInChild(stat: string, point: string): Promise<MountSpace> {
  let call = statCalls.get(point);
  if (call) return call;
  const { output, ended } = runProgram(stat, ['-f', '-c', '%S %b %f %a %c %d', point], WAIT_MS);
  call = output.then((text) => {
    if (text !== undefined) statCalls.delete(point);
    else ended.then(() => setTimeout(() => statCalls.delete(point), REST_MS).unref());
    return text === undefined ? { unresponsive: true } : parseStat(text);
  });
  statCalls.set(point, call);
  return call;
}

/** The sizes of a mounted file system. No file holds them, so under a sysroot they are unknown. */
export async function spaceOf(host: Host, mount: Mount): Promise<MountSpace> {
  if (!host.root.live) return {};
  if (mount.space) return mount.space;
  if (!mount.mayHang) return statfs(mount.point, { bigint: true }).then(spaceFrom, () => ({}));
  const stat = findProgram(host, ['stat']);
  return stat ? statInChild(stat, mount.point) : {};
}

/** The file system that the operating system lies on. */
export const systemMount = defineProbe<Mount | undefined>({
  async linux(host) {
    const points = ['/', process.env.SystemDrive];
    return (await mounts(host)).find(({ point }) => points.includes(point));
  },
});

/** A running process keeps its root. */
const hasLocalRoot = defineProbe({ fixed: true, linux: async (host) => (await systemMount(host))?.mayHang === false });

async function systemSpace(host: Host): Promise<Space> {
  if (!host.root.live) return {};
  // The kernel has these counts in memory. Asking through the I/O threads would cost more than the whole request.
  if (host.source === 'linux' && (await hasLocalRoot(host))) return spaceFrom(statfsSync('/', { bigint: true }));
  const mount = await systemMount(host);
  return mount ? spaceOf(host, mount) : {};
}

/** The size of that file system, and the share in use as `df` gives it: without the space that is kept for root. */
export const systemStorage = defineProbe<{ megabytes?: number; usedPerMillion?: number }>({
  async linux(host) {
    // The computer system must answer even where the list of mounts does not.
    const { bytes, usedBytes = 0n, availableBytes = 0n } = await systemSpace(host).catch((): Space => ({}));
    const usable = usedBytes + availableBytes;
    return {
      megabytes: bytes && bytes < MILLION << 32n ? Number(bytes / MILLION) : undefined,
      usedPerMillion: usable > 0n ? Number((usedBytes * MILLION) / usable) : undefined,
    };
  },
});
