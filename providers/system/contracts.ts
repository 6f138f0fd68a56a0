import { CimDateTime, CimError, type CimValue, type Context, defineProvider } from 'cimbal/sdk';
import { labels } from '../common/properties/resource.js';
import { serialQueue } from '../common/serial-queue.js';
import {
  type Contract,
  type ContractKind,
  contracts,
  deleteContract,
  findContract,
  saveContract,
} from '../common/store/contracts.js';

const MAX_ID_LENGTH = 256;
const MAX_TEXT_LENGTH = 4096;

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

/** Changes run one at a time: each reads before it writes, and would otherwise undo another. */
const inTurn = serialQueue();

/** Leases or warranties. There is none until the operator creates one. */
export function contractProvider(kind: ContractKind) {
  const find = (ctx: Context, id: unknown) =>
    String(id).length <= MAX_ID_LENGTH ? findContract(ctx, kind, id) : undefined;
  const existing = async (ctx: Context, id: unknown) => {
    const contract = await find(ctx, id);
    if (!contract) throw new CimError('NOT_FOUND', `there is no ${kind.toLowerCase()} with this SettingID`);
    return contract;
  };
  const save = (ctx: Context, contract: Contract) => {
    check(contract);
    return saveContract(ctx, kind, contract);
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
        await deleteContract(ctx, kind, keys.SettingID);
      }),
  });
}
