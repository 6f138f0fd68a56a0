import { cleanText } from 'cimbal/sdk';
import { defineProbe, type Host } from '../../host/host.js';
import { knownNumber, knownText, systemInformation } from '../../host/portable.js';
import type { Sysroot } from '../../host/sysroot.js';
import { bootTime } from '../system/operating-system.js';

/** /proc counts time in hundredths of a second, whatever the kernel's own tick. */
const TICK_MS = 10;
const MAX_COMMAND_BYTES = 128 * 1024;

export interface Process {
  pid: number;
  name: string;
  /** The letter of proc(5). */
  state?: string;
  parent?: number;
  group?: number;
  session?: number;
  uid?: number;
  terminal?: string;
  /** From 0, the most urgent, to 139. */
  priority?: number;
  nice?: number;
  threads?: number;
  started?: Date;
  userMs?: number;
  kernelMs?: number;
  residentBytes?: number;
  virtualBytes?: number;
  command?: string[];
  slice?: string;
  /** The kernel tells these two only to root and the process's owner. */
  program?: string;
  waitingIn?: string;
  /** The user who may read them besides root. A process that changed its user has none. */
  owner?: number;
}

function terminalName(device: number): string | undefined {
  const [major, minor] = [(device >> 8) & 0xfff, (device & 0xff) | ((device >>> 12) & 0xfff00)];
  if (major >= 136 && major <= 143) return `pts/${(major - 136) * 256 + minor}`;
  if (major === 4) return minor < 64 ? `tty${minor}` : `ttyS${minor - 64}`;
  return device ? `${major}:${minor}` : undefined;
}

/** Reads /proc/PID/stat. The name may hold blanks, brackets and newlines, so the fields start after the last `)`. */
export function parseStat(text: string, booted: Date | undefined): Omit<Process, 'pid'> | undefined {
  const [open, close] = [text.indexOf('('), text.lastIndexOf(')')];
  if (open < 0 || close < open) return undefined;
  const fields = text
    .slice(close + 1)
    .trim()
    .split(' ');
  /** By proc(5)'s numbers. */
  const field = (number: number, scale = 1, shift = 0) => {
    const value = Number(fields[number - 3] || Number.NaN) * scale + shift;
    return Number.isSafeInteger(value) && value >= 0 ? value : undefined;
  };
  const [started, nice] = [field(22, TICK_MS), field(19, 1, 20)];
  return {
    name: cleanText(text.slice(open + 1, close)),
    state: fields[0],
    parent: field(4),
    group: field(5),
    session: field(6),
    terminal: terminalName(field(7) ?? 0),
    userMs: field(14, TICK_MS),
    kernelMs: field(15, TICK_MS),
    priority: field(18, 1, 100),
    nice: nice === undefined ? undefined : nice - 20,
    threads: field(20),
    started: booted && started !== undefined ? new Date(booted.getTime() + started) : undefined,
    virtualBytes: field(23),
  };
}

/** The innermost slice that systemd's first process manages, from /proc/PID/cgroup. */
function sliceIn(text: string): string | undefined {
  const path = (/^\d+:name=systemd:(.*)/m.exec(text) ?? /^0::(.*)/m.exec(text))?.[1];
  const parts = path?.split('/').slice(1) ?? [];
  const end = parts.findIndex((part) => !part.endsWith('.slice'));
  return path && cleanText(parts.slice(0, end < 0 ? undefined : end).at(-1) ?? '-.slice');
}

/** Undefined for a process that has ended. */
function readProcess(root: Sysroot, pid: number, booted: Date | undefined): Process | undefined {
  const read = (file: string, limit = 65_536) => root.head(`/proc/${pid}/${file}`, limit)?.toString() ?? '';
  const stat = parseStat(read('stat'), booted);
  if (!stat) return undefined;
  const status = read('status');
  const number = (pattern: RegExp) => pattern.exec(status)?.slice(1).map(Number)[0];
  const uid = number(/^Uid:\s+(\d{1,10})\b/m);
  // A thread has a directory too, which the listing hides.
  if ((number(/^Tgid:\s+(\d+)/m) ?? pid) !== pid) return undefined;
  const command = read('cmdline', MAX_COMMAND_BYTES).split('\0').map(cleanText);
  const resident = number(/^VmRSS:\s+(\d{1,12}) kB/m);
  const link = `/proc/${pid}/exe`;
  const program = root.linkName(link) && root.realPath(link);
  return {
    ...stat,
    pid,
    uid,
    residentBytes: resident && resident * 1024,
    command: command.slice(0, command.findLastIndex(Boolean) + 1),
    slice: sliceIn(read('cgroup')),
    program: program && cleanText(program),
    waitingIn: /^[a-z_][\w.]*/i.exec(read('wchan'))?.[0],
    // The kernel gives these files to root once a process must not be inspected.
    owner: root.stat(`/proc/${pid}/stat`)?.uid === uid ? uid : undefined,
  };
}

const isPid = (name: string) => /^[1-9]\d{0,9}$/.test(name);

export const processIds = (root: Sysroot): number[] =>
  root.list('/proc').flatMap((name) => (isPid(name) ? Number(name) : []));

/** Whether /proc is mounted so that users see only their own processes. */
export function hidesProcesses(root: Sysroot): boolean {
  const mounts = ['/proc/self/mountinfo', '/proc/1/mountinfo', '/proc/mounts'].map((path) => root.lines(path));
  const mount = mounts.find((lines) => lines.length > 0)?.findLast((line) => line.includes(' /proc '));
  return /hidepid=(?!0|off)/.test(mount ?? '');
}

const PORTABLE_STATES: Readonly<Record<string, string>> = {
  running: 'R',
  sleeping: 'S',
  waiting: 'S',
  blocked: 'D',
  stopped: 'T',
  zombie: 'Z',
};

/** The library lists them all or none. */
const portableProcesses = defineProbe<Map<string, Process> | undefined>({
  linux: () => undefined,
  async portable() {
    const found = await (await systemInformation('the processes')).processes();
    const all = (found?.list ?? []).map((it): Process => {
      // On Windows the library gives null for a process without a start time.
      const started = new Date(String(it.started).replace(' ', 'T'));
      const bytes = (kib: number) => knownNumber(Math.round(kib * 1024));
      return {
        pid: it.pid,
        name: knownText(it.name) ?? '',
        state: PORTABLE_STATES[it.state],
        parent: it.parentPid >= 0 ? it.parentPid : undefined,
        terminal: knownText(it.tty),
        started: knownNumber(started.getTime()) ? started : undefined,
        residentBytes: bytes(it.memRss),
        virtualBytes: bytes(it.memVsz),
      };
    });
    return new Map(all.map((it) => [String(it.pid), it]));
  },
});

const booted = defineProbe({ linux: ({ root }) => bootTime(root) });

export async function processHandles(host: Host): Promise<Iterable<string>> {
  return (await portableProcesses(host))?.keys() ?? processIds(host.root).map(String);
}

/** The process whose id is spelled exactly so. */
export async function processAt(host: Host, handle: string): Promise<Process | undefined> {
  const listed = await portableProcesses(host);
  if (listed) return listed.get(handle);
  return isPid(handle) ? readProcess(host.root, Number(handle), await booted(host)) : undefined;
}
