import { release as kernelRelease, type as systemName, uptime } from 'node:os';
import { defineProbe } from '../../host/host.js';
import { ifInstalled, knownText, systemInformation } from '../../host/portable.js';
import type { Sysroot } from '../../host/sysroot.js';

interface OperatingSystem {
  /** As Node names it: `linux`, `darwin`, `win32`. */
  platform?: string;
  /** Such as `Debian GNU/Linux 12 (bookworm)`. */
  fullName?: string;
  version?: string;
  kernel?: string;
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
  const seconds = /^btime (\d{1,11})$/m.exec(root.text('/proc/stat') ?? '')?.[1];
  return seconds === undefined ? undefined : new Date(Number(seconds) * 1000);
}

export const operatingSystem = defineProbe<OperatingSystem>({
  linux({ root }) {
    const release = parseOsRelease(root.text('/etc/os-release') ?? root.text('/usr/lib/os-release') ?? '');
    return {
      platform: release.size > 0 || root.exists('/proc/cpuinfo') ? 'linux' : undefined,
      fullName: release.get('PRETTY_NAME') ?? release.get('NAME'),
      version: release.get('VERSION_ID'),
      kernel:
        root.value('/proc/sys/kernel/osrelease') ?? /^Linux version (\S+)/.exec(root.text('/proc/version') ?? '')?.[1],
      bootTime: bootTime(root),
      processCount: root.list('/proc').filter((name) => /^\d+$/.test(name)).length || undefined,
      maxProcesses: root.integer('/proc/sys/kernel/pid_max'),
      ...(root.live && clock()),
    };
  },
  async portable() {
    const info = await (await ifInstalled(systemInformation('the distribution')))?.osInfo();
    const version = knownText(info?.release);
    const name = knownText(info?.distro) ?? knownText(systemName());
    return {
      platform: process.platform,
      fullName: name && version ? `${name} ${version}` : name,
      version,
      kernel: knownText(info?.kernel) ?? knownText(kernelRelease()),
      bootTime: PORTABLE_BOOT_TIME,
      ...clock(),
    };
  },
});
