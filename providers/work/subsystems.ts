import { defineProvider } from 'cimbal/sdk';
import type { IBM_StoragePool, IBM_Subsystem } from '../classes.js';
import { labels } from '../common/properties/resource.js';
import { subsystemName } from '../common/refs/work.js';
import { hostOf } from '../common/scope.js';
import { slices } from '../probes/work/slices.js';

const [ENABLED, QUIESCED] = [2, 9];
const NO_LIMIT = -1;
const MEMORY = 4;

export const subsystem = defineProvider<IBM_Subsystem>({
  enumerate: async (ctx) =>
    (await slices(hostOf(ctx))).map((slice) => ({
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
    })),
});

export const memoryPool = defineProvider<IBM_StoragePool>({
  enumerate: async (ctx) =>
    (await slices(hostOf(ctx))).map(({ name, path, memoryBytes, usedBytes }) => ({
      ...labels('System Pool', name),
      InstanceID: `Memory:${name}`,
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
    })),
});
