import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The folder that holds this package's `package.json`. */
export const PACKAGE_ROOT = fileURLToPath(new URL('../../..', import.meta.url));

/** The first provider directory: the modules of the shipped pack. */
export const SHIPPED_PROVIDER_DIR = join(PACKAGE_ROOT, 'dist', 'providers');

/** The bundles that an agent's main thread and its worker threads run. */
export const AGENT_FILE = join(PACKAGE_ROOT, 'dist', 'framework', 'bin', 'agent.cjs');
export const WORKER_FILE = join(PACKAGE_ROOT, 'dist', 'framework', 'bin', 'worker.cjs');

export function packageVersion(): string {
  return (JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8')) as { version: string }).version;
}
