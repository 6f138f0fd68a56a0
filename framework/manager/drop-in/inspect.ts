import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { SERVER_CALLER } from '../../model/caller.js';
import { messageOf } from '../../model/errors.js';
import type { MofSource } from '../../mof/compile.js';
import type { ModuleDescription } from '../../wire/protocol.js';
import type { Copy } from '../deploy/copies.js';
import type { ModuleSource } from '../deploy/directories.js';
import type { ModuleFiles } from '../deploy/module-files.js';
import { findSyntaxError } from '../deploy/transpile.js';
import { ModuleStore } from '../runtime/module-store.js';
import { ModulePool } from '../runtime/pool.js';
import { heapLimitMB, type Services } from '../runtime/services.js';

/** Imports a copy in an agent of its own, and returns what the module says about itself. */
export async function inspect(services: Services, source: ModuleSource, copy: Copy): Promise<ModuleDescription> {
  const { config, log, copies, store, operations } = services;
  const moduleName = source.name;
  const entry = await copies.entryPath(copy);
  const owner = { moduleName, config, log, store: new ModuleStore(store, moduleName), operations, crashed() {} };
  const spec = {
    entry,
    threads: 1,
    sharesThread: false,
    heapLimitMB: heapLimitMB(config),
    initialize: false,
    caller: SERVER_CALLER,
    config: config.forProviders,
  };
  const pool = new ModulePool(owner, services.agents.inspector(), spec);
  try {
    const request = pool.start({ op: 'describe' }, undefined, { caller: SERVER_CALLER, depth: 0 });
    await request.next();
    return request.value as ModuleDescription;
  } catch (error) {
    const cause = copies.unmask(messageOf(error), copy).replace(`the module ${moduleName} `, 'it ');
    const unplaced = cause.includes('could not be loaded') && !/\(at .*\)$/.test(cause);
    throw new Error((unplaced && (await findSyntaxError(join(copies.directory, copy.folder), copy.entry))) || cause);
  } finally {
    void pool.retire();
  }
}

/** Finds a module's `mof` in its files, so that a fault in it is reported with the line that its author sees. */
export async function placeMof(
  services: Services,
  { files }: ModuleFiles,
  copy: Copy,
  mof: string,
): Promise<MofSource> {
  const own = files.filter(({ name }) => /^(?!node_modules\/).*\.(?:[cm]?[jt]s|mof)$/i.test(name));
  for (const { name } of own.slice(0, 100)) {
    const text = await readFile(join(services.copies.directory, copy.folder, name), 'utf8').catch(() => '');
    const start = text.indexOf(mof);
    if (start >= 0) return { name, text: text.slice(0, start).replace(/[^\n]/g, ' ') + mof };
  }
  return { name: 'mof', text: mof };
}
