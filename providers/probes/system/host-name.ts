import { hostname } from 'node:os';
import { cleanText } from 'cimbal/sdk';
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
  linux: ({ root }) =>
    (root.live ? cleanText(hostname()) || undefined : root.value('/proc/sys/kernel/hostname')) ??
    configuredHostName(root),
  portable: () => hostname() || undefined,
});
