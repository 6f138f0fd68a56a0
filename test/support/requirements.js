import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** A path in the reference material that CI lays beside the checkout. */
export const sharedPath = (...parts) => join(ROOT, '..', 'shared', ...parts);

/** Skips the running test or suite with a reason. In CI nothing may be missing, so there it fails. */
export function needs(context, present, reason) {
  if (present) return;
  if (process.env.CI === 'true') throw new Error(`CI must run this test, but it ${reason}`);
  console.log(`      skipped: ${reason}`);
  context.skip();
}

export function needsShared(context) {
  needs(context, existsSync(sharedPath('standards')), 'needs the reference material in ../shared');
}

export function needsProgram(context, name) {
  const directories = [...process.env.PATH.split(delimiter), '/usr/sbin'];
  const found = directories.map((directory) => join(directory, name)).find(existsSync);
  needs(context, found, `needs the program ${name}`);
  return found;
}

export function needsRoot(context) {
  needs(context, process.getuid?.() === 0, 'needs root');
}
