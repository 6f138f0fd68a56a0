import { CimError, type CimValue, type Context } from 'cimbal/sdk';

export type ContractKind = 'Lease' | 'Warranty';

/** The properties of a lease or warranty that the operator has set. */
export type Contract = Readonly<Record<string, CimValue>> & { readonly SettingID: string };

interface Stored {
  formatVersion: number;
  contract: Contract;
}

const FORMAT_VERSION = 1;

/** It holds no class name, so the twins share their records. */
const storeKey = (kind: ContractKind, id: unknown) => `${kind.toLowerCase()}/${id}`;

async function load(ctx: Context, key: string): Promise<Contract | undefined> {
  const stored = await ctx.store.get<Stored>(key);
  if (!stored || stored.formatVersion === FORMAT_VERSION) return stored?.contract;
  throw new CimError(
    'FAILED',
    `${key} is stored in format ${stored.formatVersion}, and this release reads format ${FORMAT_VERSION}; use a newer one`,
  );
}

/** The leases or warranties on record. */
export async function* contracts(ctx: Context, kind: ContractKind): AsyncIterable<Contract> {
  for (const key of (await ctx.store.keys()).sort()) {
    const contract = key.startsWith(storeKey(kind, '')) ? await load(ctx, key) : undefined;
    if (contract) yield contract;
  }
}

export const findContract = (ctx: Context, kind: ContractKind, id: unknown) => load(ctx, storeKey(kind, id));

export function saveContract(ctx: Context, kind: ContractKind, contract: Contract): Promise<void> {
  const set = Object.fromEntries(Object.entries(contract).filter(([, value]) => value !== null)) as Contract;
  const stored: Stored = { formatVersion: FORMAT_VERSION, contract: set };
  return ctx.store.set(storeKey(kind, contract.SettingID), stored);
}

export const deleteContract = (ctx: Context, kind: ContractKind, id: unknown) => ctx.store.delete(storeKey(kind, id));
