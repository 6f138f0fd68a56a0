import type { Context } from 'cimbal/sdk';
import type { IBM_StoragePool, IBM_Subsystem } from '../classes.js';
import { identified, listed, named } from '../common/kinds.js';
import { labels } from '../common/properties/resource.js';
import { subsystemName } from '../common/refs/work.js';
import { instancesOf } from '../common/rows.js';
import { hostOf } from '../common/scope.js';
import { slices } from '../probes/work/slices.js';

const [ENABLED, QUIESCED] = [2, 9];
const NO_LIMIT = -1;
const MEMORY = 4;

const poolId = (name: string) => `Memory:${name}`;

// A slice's count takes in those below it, and its limit those above it, so the tree is read whole.
const slicesOf = (ctx: Context) => slices(hostOf(ctx));
const subsystems = listed(named('IBM_Subsystem'), slicesOf, ({ name }) => subsystemName(name));
const pools = listed(identified('IBM_StoragePool'), slicesOf, ({ name }) => poolId(name));

export const subsystem = instancesOf(subsystems)<IBM_Subsystem>((slice) => ({
  CreationClassName: 'IBM_Subsystem',
  Name: subsystemName(slice.name),
  ElementName: subsystemName(slice.name),
  Caption: 'Subsystem',
  Description: `The control group ${slice.path}`,
  EnabledState: slice.frozen ? QUIESCED : ENABLED,
  EnabledDefault: ENABLED,
  RequestedState: 5,
  Status: slice.frozen ? 'Stopped' : 'OK',
  ActiveJobs: slice.processes,
  MaxActiveJobs: Math.min(slice.maxTasks ?? NO_LIMIT, 0x7fffffff),
}));

export const memoryPool = instancesOf(pools)<IBM_StoragePool>(({ name, path, memoryBytes, usedBytes }) => ({
  ...labels('System Pool', name),
  InstanceID: poolId(name),
  PoolID: name,
  Name: name,
  Primordial: path === '/',
  ResourceType: MEMORY,
  AllocationUnits: 'byte',
  ConsumedResourceUnits: 'byte',
  Capacity: memoryBytes,
  TotalManagedSpace: memoryBytes,
  CurrentlyConsumedResource: usedBytes,
  RemainingManagedSpace:
    memoryBytes === undefined || usedBytes === undefined ? undefined : Math.max(0, memoryBytes - usedBytes),
}));
