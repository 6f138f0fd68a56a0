import type { Context } from 'cimbal/sdk';
import { perRequest } from '../scope.js';
import { operatingSystemRef } from './operating-system.js';

/** IBM i's names are `library/object`. */
export const subsystemName = (slice: string): string => `cgroup/${slice}`;

export const PROCESS_CLASS = 'IBMOS400_Process';

/** The keys that all processes share. */
export const processScope = perRequest(async (ctx) => {
  const os = await operatingSystemRef(ctx);
  const key = (name: string) => String(os.key(name));
  return {
    CSCreationClassName: key('CSCreationClassName'),
    CSName: key('CSName'),
    OSCreationClassName: key('CreationClassName'),
    OSName: key('Name'),
    CreationClassName: PROCESS_CLASS,
  };
});

export async function processRef(ctx: Context, pid: number) {
  return ctx.ref(PROCESS_CLASS, { ...(await processScope(ctx)), Handle: String(pid) });
}
