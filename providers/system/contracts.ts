import { CimDateTime, CimError, type CimValue, type Context, defineProvider } from 'cimbal/sdk';
import { labels } from '../common/properties/resource.js';

export type ContractKind = 'Lease' | 'Warranty';

/** The properties of a lease or warranty that the operator has set. */
export type Contract = Readonly<Record<string, CimValue>> & { readonly SettingID: string };

interface Stored {
  formatVersion: number;
  contract: Contract;
}

const FORMAT_VERSION = 1;
const MAX_ID_LENGTH = 256;
const MAX_TEXT_LENGTH = 4096;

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

function problemWith(name: string, value: CimValue): string | undefined {
  if (value instanceof CimDateTime && value.isInterval) return `${name} must be a date, not an interval`;
  if (typeof value === 'number' && !(value >= 0 && value < Number.POSITIVE_INFINITY))
    return `${name} cannot be ${value}`;
  const limit = name === 'SettingID' ? MAX_ID_LENGTH : MAX_TEXT_LENGTH;
  return typeof value === 'string' && value.length > limit ? `${name} is longer than ${limit} characters` : undefined;
}

function check(contract: Contract): void {
  const { StartDate: start, EndDate: end } = contract;
  const backwards = start instanceof CimDateTime && end instanceof CimDateTime && end.microseconds < start.microseconds;
  const problem =
    Object.entries(contract).flatMap(([name, value]) => problemWith(name, value) ?? [])[0] ??
    (backwards ? `EndDate ${end} is before StartDate ${start}` : undefined);
  if (problem) throw new CimError('INVALID_PARAMETER', problem);
}

let lastChange: Promise<unknown> = Promise.resolve();

/** Changes run one at a time: each reads before it writes, and would otherwise undo another. */
function inTurn<T>(change: () => Promise<T>): Promise<T> {
  const result = lastChange.then(change, change);
  lastChange = result;
  return result;
}

/** Leases or warranties. There is none until the operator creates one. */
export function contractProvider(kind: ContractKind) {
  const find = (ctx: Context, id: unknown) =>
    String(id).length <= MAX_ID_LENGTH ? load(ctx, storeKey(kind, id)) : undefined;
  const existing = async (ctx: Context, id: unknown) => {
    const contract = await find(ctx, id);
    if (!contract) throw new CimError('NOT_FOUND', `there is no ${kind.toLowerCase()} with this SettingID`);
    return contract;
  };
  const save = (ctx: Context, contract: Contract) => {
    check(contract);
    const set = Object.fromEntries(Object.entries(contract).filter(([, value]) => value !== null)) as Contract;
    const stored: Stored = { formatVersion: FORMAT_VERSION, contract: set };
    return ctx.store.set(storeKey(kind, contract.SettingID), stored);
  };
  return defineProvider({
    async *enumerate(ctx) {
      for await (const contract of contracts(ctx, kind)) {
        const ElementName = contract.ElementName || contract.SettingID;
        yield { ...labels(kind, contract.SettingID), ...contract, ElementName };
      }
    },
    create: (ctx, instance) =>
      inTurn(async () => {
        const SettingID = String(instance.SettingID || kind);
        if (await find(ctx, SettingID)) {
          throw new CimError('ALREADY_EXISTS', `the ${kind.toLowerCase()} "${SettingID}" exists; modify it instead`);
        }
        await save(ctx, { ...instance, SettingID });
        return { SettingID };
      }),
    modify: (ctx, keys, changes) =>
      inTurn(async () => {
        const contract = await existing(ctx, keys.SettingID);
        await save(ctx, { ...contract, ...changes, SettingID: contract.SettingID } as Contract);
      }),
    delete: (ctx, keys) =>
      inTurn(async () => {
        await existing(ctx, keys.SettingID);
        await ctx.store.delete(storeKey(kind, keys.SettingID));
      }),
  });
}
