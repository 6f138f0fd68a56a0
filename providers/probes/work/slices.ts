import { cleanText } from 'cimbal/sdk';
import { defineProbe, type Host } from '../../host/host.js';
import { memoryUse } from '../memory/memory-use.js';

const CGROUPS = '/sys/fs/cgroup';
const MAX_DEPTH = 32;

/** A systemd slice. `-.slice` is the whole host, with or without systemd. */
export interface Slice {
  name: string;
  /** Its control group, such as `/user.slice/user-1000.slice`. */
  path: string;
  /** With those of everything below it. */
  processes?: number;
  /** The limit on processes and threads. */
  maxTasks?: number;
  frozen: boolean;
  /** The most memory that it can get: its limit, that of a slice above it, or all that the host has. */
  memoryBytes?: number;
  usedBytes?: number;
}

/** Counts the processes of a control group and those below it. Each slice's count goes to `counts`. */
async function countProcesses(host: Host, base: string, path: string, counts: Map<string, number>): Promise<number> {
  const { root } = host;
  if (host.turnIsOver) await host.giveWay();
  const parts = path.split('/').slice(1);
  const isSlice = parts.every((part) => part.endsWith('.slice'));
  // Set first, so that a slice comes before those below it.
  if (isSlice) counts.set(path, 0);
  let count = new Set(root.lines(`${base}${path}/cgroup.procs`)).size;
  for (const name of parts.length < MAX_DEPTH ? root.list(base + path) : []) {
    const child = `${path}/${name}`;
    if (root.stat(base + child)?.isDirectory() && !root.linkName(base + child)) {
      count += await countProcesses(host, base, child, counts);
    }
  }
  if (isSlice) counts.set(path, count);
  return count;
}

export const slices = defineProbe<Slice[]>({
  async linux(host) {
    const { root } = host;
    // Version 2, then systemd's own tree in version 1.
    const base = [CGROUPS, `${CGROUPS}/systemd`, `${CGROUPS}/unified`].find((it) => root.exists(`${it}/cgroup.procs`));
    if (!base) return [];
    const counts = new Map<string, number>();
    await countProcesses(host, base, '', counts);
    const { total, available } = await memoryUse(host);
    const limits = new Map<string, number | undefined>();
    return host.map(counts, ([path, processes]) => {
      const number = (file: string, controller: string, oldFile = file) =>
        root.integer(`${base}${path}/${file}`) ?? root.integer(`${CGROUPS}/${controller}${path}/${oldFile}`);
      const above = path ? limits.get(path.slice(0, path.lastIndexOf('/'))) : total && total * 1024;
      const own = number('memory.max', 'memory', 'memory.limit_in_bytes');
      limits.set(path, own === undefined ? above : Math.min(own, above ?? own));
      const hostUse = total === undefined || available === undefined ? undefined : (total - available) * 1024;
      return {
        name: cleanText(path.split('/').at(-1) || '-.slice'),
        path: cleanText(path || '/'),
        processes,
        maxTasks: number('pids.max', 'pids'),
        frozen: root.value(`${base}${path}/cgroup.freeze`) === '1',
        memoryBytes: limits.get(path),
        usedBytes: path
          ? number('memory.current', 'memory', 'memory.usage_in_bytes')
          : (root.integer(`${base}/memory.current`) ?? hostUse),
      };
    });
  },
});
