import { posix } from 'node:path';
import { CimError, type Context } from 'cimbal/sdk';
import { openAs } from '../../host/readable.js';
import { encodingOf } from '../../probes/logs/encodings.js';
import { Follower } from '../../probes/logs/follower.js';
import type { LineTest } from '../../probes/logs/tail.js';
import { hostOf } from '../scope.js';

export function requireHostUser({ caller }: Context, what: string): void {
  if (caller.uid !== undefined) return;
  throw new CimError('ACCESS_DENIED', `${caller.name} is no user of the host, and so may not ${what}`);
}

/** Fails unless the caller may read a file or, where it has yet to be made, its directory. */
export async function requireReadable(ctx: Context, path: string): Promise<void> {
  const kindOf = async (place: string) => {
    const handle = await openAs(hostOf(ctx).root, ctx.caller, place);
    return (await handle.stat().finally(() => handle.close())).isFile() ? 'file' : 'directory';
  };
  const kind = await kindOf(path).catch(async (error: unknown) => {
    const missing = error instanceof CimError && error.status === 'NOT_FOUND';
    if (!missing || (await kindOf(posix.dirname(path)).catch(() => undefined)) !== 'directory') throw error;
  });
  if (kind === 'directory') throw new CimError('INVALID_PARAMETER', `${path} is a directory`);
}

/** Follows a file as the caller. */
export async function followFile(ctx: Context, path: string, test: LineTest, ccsid?: number): Promise<Follower> {
  const warn = (message: string) => ctx.log.warn(`${ctx.className}: ${message}`);
  const { caller, config } = ctx;
  return Follower.start({ sysroot: config.sysroot, caller, path, test, warn, encoding: await encodingOf(ccsid) });
}
