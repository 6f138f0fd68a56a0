import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { messageOf, systemCode } from '../model/errors.js';

/** The folder that holds this package's `package.json`. */
export const PACKAGE_ROOT = fileURLToPath(new URL('../../..', import.meta.url));

/** The first provider directory: the modules of the shipped pack. */
export const SHIPPED_PROVIDER_DIR = join(PACKAGE_ROOT, 'dist', 'providers');

/** The files that start an agent's main thread, its worker threads, and an agent that has none. */
export const AGENT_FILE = join(PACKAGE_ROOT, 'dist', 'framework', 'bin', 'agent.cjs');
export const WORKER_FILE = join(PACKAGE_ROOT, 'dist', 'framework', 'bin', 'worker.cjs');
export const SINGLE_THREADED_AGENT_FILE = join(PACKAGE_ROOT, 'dist', 'framework', 'bin', 'single-threaded-agent.cjs');

/** The code of the programs and of the shipped modules, with its bytecode. */
export const BUNDLE_DIR = join(PACKAGE_ROOT, 'dist', 'framework', 'bundles');

export function packageVersion(): string {
  return (JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8')) as { version: string }).version;
}

/** Why an optional package cannot be used, if `load` fails. */
export async function loadProblem(name: string, load: () => unknown): Promise<string | undefined> {
  try {
    return void (await load());
  } catch (error) {
    const [cause = ''] = messageOf(error).trim().split(/\n|; /);
    const isMissing = /MODULE_NOT_FOUND$/.test(systemCode(error) ?? '') && cause.includes(`'${name}'`);
    return isMissing ? `${name} is not installed` : `${name} does not load (${cause.replace(/\.$/, '')})`;
  }
}

/** The programs load libraries that are ES modules with `require`, which Node 21 and early 22 cannot do. */
export function nodeProblem(): string | undefined {
  if ((process.features as { require_module?: boolean }).require_module) return undefined;
  return `Node ${process.versions.node} cannot require() an ES module; install Node 20.19, or 22.12 or newer`;
}
