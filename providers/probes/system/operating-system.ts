import { release, type as systemName, uptime } from 'node:os';
import { defineProbe } from '../../host/host.js';
import { ifInstalled, knownText, systemInformation } from '../../host/portable.js';
import type { Sysroot } from '../../host/sysroot.js';

interface OperatingSystem {
  /** As Node names it: `linux`, `darwin`, `win32`. */
  platform?: string;
  /** Such as `Debian GNU/Linux 12 (bookworm)`. */
  fullName?: string;
  version?: string;
  bootTime?: Date;
  /** The host's clock and its distance from UTC. Only a running host has them. */
  now?: Date;
  utcOffsetMinutes?: number;
  processCount?: number;
  maxProcesses?: number;
}

/** Reads the shell-style assignments of os-release(5). */
function parseOsRelease(text: string): Map<string, string> {
  const fields = new Map<string, string>();
  for (const [, name = '', raw = ''] of text.matchAll(/^[ \t]*(\w+)=(.*)$/gm)) {
    const value = raw
      .trim()
      .replace(/^(["'])(.*)\1$/, '$2')
      .replace(/\\(["'$`\\])/g, '$1');
    if (value) fields.set(name, value);
  }
  return fields;
}

/** Worked out once, so that rounding cannot move it between requests. */
const PORTABLE_BOOT_TIME = new Date(Math.round(Date.now() / 1000 - uptime()) * 1000);

function clock(): Pick<OperatingSystem, 'now' | 'utcOffsetMinutes'> {
  const now = new Date();
  return { now, utcOffsetMinutes: 0 - now.getTimezoneOffset() };
}

export function bootTime(root: Sysroot): Date | undefined {
  const seconds = /^btime (\d{1,11})\r?$/.exec(root.lineWith('/proc/stat', 'btime ') ?? '')?.[1];
  return seconds === undefined ? undefined : new Date(Number(seconds) * 1000);
}

/** The kernel works it out from the clock, so it moves only when that is set. /proc/stat grows with the CPUs. */
const keptBootTime = defineProbe({
  stamp: ({ root }) =>
    root.live ? String(Math.round((Date.now() - performance.now()) / 500)) : root.stamp('/proc/stat'),
  linux: ({ root }) => bootTime(root),
});

export const kernelRelease = defineProbe<string | undefined>({
  stamp: ({ root }) => (root.live ? 'running' : undefined),
  linux: ({ root }) =>
    root.value('/proc/sys/kernel/osrelease') ?? /^Linux version (\S+)/.exec(root.text('/proc/version') ?? '')?.[1],
  portable: async (host) => knownText((await portableInfo(host))?.kernel) ?? knownText(release()),
});

const RELEASE_FILES = ['/etc/os-release', '/usr/lib/os-release'] as const;

const distribution = defineProbe({
  files: RELEASE_FILES,
  linux: ({ root }) => parseOsRelease(root.text(RELEASE_FILES[0]) ?? root.text(RELEASE_FILES[1]) ?? ''),
});

const portableInfo = defineProbe({
  linux: async () => (await ifInstalled(systemInformation('the distribution')))?.osInfo(),
});

export const operatingSystem = defineProbe<OperatingSystem>({
  async linux(host) {
    const { root } = host;
    const fields = await distribution(host);
    return {
      platform: fields.size > 0 || root.exists('/proc/cpuinfo') ? 'linux' : undefined,
      fullName: fields.get('PRETTY_NAME') ?? fields.get('NAME'),
      version: fields.get('VERSION_ID'),
      bootTime: await keptBootTime(host),
      processCount: root.entries('/proc').filter((name) => /^\d+$/.test(name)).length || undefined,
      maxProcesses: root.integer('/proc/sys/kernel/pid_max'),
      ...(root.live && clock()),
    };
  },
  async portable(host) {
    const info = await portableInfo(host);
    const version = knownText(info?.release);
    const name = knownText(info?.distro) ?? knownText(systemName());
    return {
      platform: process.platform,
      fullName: name && version ? `${name} ${version}` : name,
      version,
      bootTime: PORTABLE_BOOT_TIME,
      ...clock(),
    };
  },
});
