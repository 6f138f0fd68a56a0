import { accessSync, constants } from 'node:fs';
import type { Host } from '../../host/host.js';
import { isPublic } from '../../host/public-files.js';
import { groupBy } from '../shared/group-by.js';
import { processIds } from './processes.js';

const AT_SPOOLS = ['/var/spool/cron/atjobs', '/var/spool/atjobs', '/var/spool/at', '/var/at/jobs'];
const USER_TABLES = ['/var/spool/cron/crontabs', '/var/spool/cron/tabs', '/etc/crontabs', '/var/spool/cron'];

export interface JobQueue {
  /** Such as `at/a` or `cron/system`. */
  name: string;
  description: string;
  /** The daemon that runs its jobs, and whether that runs. */
  daemon: 'atd' | 'cron';
  served?: boolean;
  jobs?: number;
}

/** An entry starts with a time: five fields or a word such as `@daily`. */
const countCronEntries = (table: string): number => table.match(/^[ \t]*-?(?:[\d*]\S*|@\w+)[ \t]+\S/gm)?.length ?? 0;

/** The queues of at and cron. Without `privileged`, what only root could read is left uncounted. */
export async function jobQueues(host: Host, privileged: boolean): Promise<JobQueue[]> {
  const { root } = host;
  const readable = (path: string) => {
    try {
      accessSync(root.locate(path) ?? '', constants.R_OK);
      return privileged || isPublic(root, path);
    } catch {
      return false;
    }
  };
  const entries = async (tables: readonly string[]) => {
    const counts = await host.map(tables, (path) => {
      if (!root.stat(path)?.isFile()) return 0;
      return readable(path) ? countCronEntries(root.text(path) ?? '') : undefined;
    });
    return counts.length === tables.length ? counts.reduce((sum, count) => sum + count, 0) : undefined;
  };
  const tablesIn = (directory: string, pattern: RegExp) =>
    root.list(directory).flatMap((name) => (pattern.test(name) ? `${directory}/${name}` : []));

  const queues: JobQueue[] = [];
  const spool = AT_SPOOLS.find((path) => root.exists(path));
  if (spool) {
    // A job's file is its queue's letter, its number and its time. One that runs is in the queue `=`.
    const files = readable(spool) ? root.list(spool).filter((name) => /^[a-z][\da-f]{13}$/i.test(name)) : undefined;
    const waiting = groupBy(files ?? [], (name) => name.charAt(0));
    for (const letter of new Set(['a', 'b', ...waiting.keys()])) {
      const description = /[bA-Z]/.test(letter)
        ? 'Jobs that run once, when the load allows'
        : 'Jobs that run once, at a set time';
      queues.push({
        name: `at/${letter}`,
        description,
        daemon: 'atd',
        jobs: files && (waiting.get(letter)?.length ?? 0),
      });
    }
  }
  if (root.exists('/etc/crontab') || root.exists('/etc/cron.d')) {
    // cron passes over backups and what a package manager leaves.
    const tables = tablesIn('/etc/cron.d', /^(?![.#])(?!.*(?:~|\.(?:dpkg-\w+|rpm\w+|bak))$)/);
    const jobs =
      readable('/etc/cron.d') || !root.exists('/etc/cron.d') ? await entries(['/etc/crontab', ...tables]) : undefined;
    queues.push({ name: 'cron/system', description: "The system's recurring jobs", daemon: 'cron', jobs });
  }
  const users = USER_TABLES.find((path) => root.exists(path));
  if (users) {
    const jobs = readable(users) ? await entries(tablesIn(users, /^(?![.#]|tmp\.)/)) : undefined;
    queues.push({ name: 'cron/users', description: "Users' recurring jobs", daemon: 'cron', jobs });
  }

  const pids = queues.length > 0 ? processIds(root) : [];
  const running = new Set(await host.map(pids, (pid) => root.value(`/proc/${pid}/comm`)));
  // Without a sight of the first process, a daemon may be hidden.
  const complete = root.exists('/proc/1/comm');
  return queues.map((queue) => ({
    ...queue,
    served: running.has(queue.daemon) || running.has(`${queue.daemon}d`) || (complete ? false : undefined),
  }));
}
