import { hostname } from 'node:os';
import { defineProbe } from '../../host/host.js';
import type { Sysroot } from '../../host/sysroot.js';

/** The name that the host takes when it starts. */
export function configuredHostName(root: Sysroot): string | undefined {
  return root
    .lines('/etc/hostname')
    .map((line) => line.trim())
    .find((line) => line !== '' && !line.startsWith('#'));
}

export const hostName = defineProbe<string | undefined>({
  linux: ({ root }) => root.value('/proc/sys/kernel/hostname') ?? configuredHostName(root),
  portable: () => hostname() || undefined,
});
