import type { Context } from 'cimbal/sdk';
import { labels } from '../common/properties/resource.js';
import type { Named } from '../common/refs/network.js';
import { scopeKeys } from '../common/scope.js';
import { uniquelyNamed } from '../probes/shared/unique-names.js';

/** Gives each item its key. Where one repeats, the later ones are numbered. */
export function withKeys<T>(items: readonly T[], keyOf: (item: T) => string): Named<T>[] {
  return uniquelyNamed(items, keyOf).map(([key, item]) => ({ ...item, key }));
}

/** The keys and names of `CIM_ServiceAccessPoint`. */
export async function accessPoint(ctx: Context, kind: string, Name: string) {
  return { ...(await scopeKeys(ctx)), Name, ...labels(kind, Name) };
}
