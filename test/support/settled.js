import { readdirSync } from 'node:fs';
import { Sysroot } from '#providers/host/sysroot.js';
import { eventually } from './server.js';

/** Waits until a small tree is old enough for the pack to keep what it reads there. */
export function settled(root) {
  const paths = readdirSync(root, { recursive: true }).map((name) => `/${name}`);
  return eventually(() => new Sysroot(root).stamp(...paths) !== undefined);
}
