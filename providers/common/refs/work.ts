import type { Context } from 'cimbal/sdk';
import { operatingSystemRef } from './operating-system.js';

/** IBM i's names are `library/object`. */
export const subsystemName = (slice: string): string => `cgroup/${slice}`;

export const PROCESS_CLASS = 'IBMOS400_Process';

/** The keys that all processes share. */
export async function processScope(ctx: Context) {
  const os = await operatingSystemRef(ctx);
  const key = (name: string) => String(os.key(name));
  return {
    CSCreationClassName: key('CSCreationClassName'),
    CSName: key('CSName'),
    OSCreationClassName: key('CreationClassName'),
    OSName: key('Name'),
    CreationClassName: PROCESS_CLASS,
  };
}

const scopes = new WeakMap<Context, ReturnType<typeof processScope>>();

export async function processRef(ctx: Context, pid: number) {
  if (!scopes.has(ctx)) scopes.set(ctx, processScope(ctx));
  return ctx.ref(PROCESS_CLASS, { ...(await scopes.get(ctx)), Handle: String(pid) });
}
