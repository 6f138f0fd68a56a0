import { randomBytes } from 'node:crypto';
import { mkdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { Config, type Settings } from '../config/config.js';
import type { Launcher } from '../manager/runtime/launch.js';
import { type Log, logTo } from '../model/log.js';
import type { MofSource } from '../mof/compile.js';
import { openShippedRepository } from '../repository/shipped.js';
import { Broker } from './broker.js';

const CLEANUP_MS = 5000;

export interface PrivateBrokerOptions {
  readonly settings?: Settings;
  readonly launch?: Launcher;
  /** Files or folders of modules to load besides the shipped pack. */
  readonly modules?: readonly string[];
  /** The classes of a module that has no `mof`. */
  readonly classes?: MofSource;
  readonly log?: Log;
}

export interface PrivateBroker {
  readonly broker: Broker;
  close(): Promise<void>;
}

/** A broker for one program. It listens nowhere, keeps its repository in memory, and needs no home. */
export async function openPrivateBroker(options: PrivateBrokerOptions = {}): Promise<PrivateBroker> {
  const config = new Config(options.settings);
  const modules = (options.modules ?? []).map((path) => resolve(path));
  const store = await openShippedRepository();
  const copies = join(tmpdir(), `cimbal-${randomBytes(9).toString('hex')}`);
  if (modules.length > 0) await mkdir(copies, { mode: 0o700 });
  const log = options.log ?? logTo(() => {});
  const directories = modules.map((path) => dirname(path));
  const broker = new Broker({ store, config, log, directories, copies, launch: options.launch });
  const close = async () => {
    await broker.close(CLEANUP_MS);
    if (modules.length > 0) await rm(copies, { recursive: true, force: true });
  };
  try {
    for (const path of modules) await broker.manager.load(path, options.classes ?? { name: 'mof', text: '' });
  } catch (error) {
    await close();
    throw error;
  }
  return { broker, close };
}
