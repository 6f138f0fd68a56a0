import { basename, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { BUNDLE_DIR, SHIPPED_PROVIDER_DIR } from './package.js';
import { runBundle } from './precompiled.js';

type Exports = { default?: unknown };

const SHIPPED_MODULE = /^[\w-]+-module\.js$/;
const loaded = new Map<string, Exports>();

export const isShippedModule = (path: string) =>
  dirname(path) === SHIPPED_PROVIDER_DIR && SHIPPED_MODULE.test(basename(path));

export const bundleOf = (shippedModule: string) => join(BUNDLE_DIR, `${basename(shippedModule, '.js')}.cjs`);

/** A provider module's exports. Those of the shipped pack start from bytecode. */
export async function importModule(path: string): Promise<Exports> {
  if (!isShippedModule(path)) return import(pathToFileURL(path).href);
  if (!loaded.has(path)) loaded.set(path, runBundle(bundleOf(path), (name) => import(name)) as Exports);
  return loaded.get(path) as Exports;
}
