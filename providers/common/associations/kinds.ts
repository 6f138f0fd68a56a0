import type { CimPath, Context, Keys } from 'cimbal/sdk';
import { systemKeys } from '../scope.js';

/** A kind of element, whose instances differ in one name. */
export interface Kind {
  className: string;
  /** The key that holds the name. A kind without one has a single element, whose name is empty. */
  key?: 'Name' | 'InstanceID';
  /** What stands before the name in that key. */
  prefix?: string;
  /** The keys that all of them share. */
  shared?(ctx: Context): Promise<Keys> | Keys;
}

export const identified = (className: string, prefix?: string): Kind => ({ className, key: 'InstanceID', prefix });

export const SYSTEM: Kind = { className: 'IBMOS400_ComputerSystem', shared: systemKeys };

/** Returns a function that gives the reference for a name. */
export async function refsTo(ctx: Context, kind: Kind): Promise<(name: string) => CimPath> {
  const { className, key, prefix = '' } = kind;
  const shared = await kind.shared?.(ctx);
  if (key) return (name) => ctx.ref(className, { ...shared, [key]: prefix + name });
  const only = ctx.ref(className, { ...shared });
  return () => only;
}

/** The name in a path, if the path is one of that kind on this host. The element need not exist. */
export async function nameIn(ctx: Context, kind: Kind, path: CimPath | null | undefined): Promise<string | undefined> {
  const name = kind.key ? String(path?.key(kind.key)).slice(kind.prefix?.length) : '';
  return path?.equals((await refsTo(ctx, kind))(name)) ? name : undefined;
}
