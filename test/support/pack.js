import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { openPrivateBroker } from '#framework/broker/private.js';
import { SERVER_CALLER } from '#framework/model/caller.js';
import { logTo } from '#framework/model/log.js';
import { temporaryDirectory } from './files.js';
import { sharedPath } from './requirements.js';

/**
 * The operations of a private broker on the shipped pack, whose providers run in a real agent.
 * It also has `close()`, `as(caller)`, and `all(className, options)`, which gives each instance's properties.
 */
export async function openPack(sysroot = '/', settings = {}) {
  const misfits = [];
  const log = logTo((_level, message) => message.endsWith('it is given as NULL') && misfits.push(message));
  const { broker, close } = await openPrivateBroker({ settings: { sysroot, ...settings }, log });
  const as = (caller) => {
    const cim = broker.as(caller);
    const all = (className, options) =>
      cim
        .enumerateInstances(className, options)
        .map(({ properties }) => properties)
        .toArray();
    return Object.assign(cim, { all, as, close, broker, misfits });
  };
  return as(SERVER_CALLER);
}

/** Runs `use` with a pack, and closes it. */
export async function withPack(sysroot, use, settings) {
  const pack = await openPack(sysroot, settings);
  try {
    return await use(pack);
  } finally {
    await pack.close();
  }
}

/** Empty without the reference material. */
export function captureNames() {
  try {
    return readdirSync(sharedPath('captures')).flatMap((file) => /^(.*)\.json$/.exec(file)?.[1] ?? []);
  } catch {
    return [];
  }
}

const unpacked = new Map();

/** A captured machine as `{ sysroot, expect }`. Tests share it, so they must not change it. */
export function capture(name) {
  if (!unpacked.has(name)) {
    const sysroot = temporaryDirectory();
    execFileSync('tar', ['-xzf', sharedPath('captures', `${name}.tar.gz`), '-C', sysroot]);
    execFileSync('chmod', ['-R', 'u+rwX', sysroot]);
    unpacked.set(name, {
      sysroot,
      expect: JSON.parse(readFileSync(sharedPath('captures', `${name}.json`), 'utf8')).expect,
    });
  }
  return unpacked.get(name);
}
