import { hostname } from 'node:os';
import { defineProbe } from './host.js';

export const hostName = defineProbe<string | undefined>({
  linux: ({ root }) =>
    root.value('/proc/sys/kernel/hostname') ??
    root
      .lines('/etc/hostname')
      .map((line) => line.trim())
      .find((line) => line !== '' && !line.startsWith('#')),
  portable: () => hostname() || undefined,
});
