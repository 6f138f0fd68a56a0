import type { Context } from 'cimbal/sdk';
import { isTwin, systemKeys } from '../scope.js';

export async function osKeys(ctx: Context) {
  const system = await systemKeys(ctx);
  return {
    CSCreationClassName: system.CreationClassName,
    CSName: system.Name,
    CreationClassName: isTwin(ctx) ? 'IBMPSG_OperatingSystem' : 'IBMOS400_OperatingSystem',
    // The host's name, not the release: a key must outlast an upgrade.
    Name: system.Name,
  };
}

export async function operatingSystemRef(ctx: Context) {
  const keys = await osKeys(ctx);
  return ctx.ref(keys.CreationClassName, keys);
}
