import { defineProvider } from 'cimbal/sdk';
import type { IBMOS400_ComputerSystem } from '../classes.js';
import { hostOf, scopeKeys, systemKeys } from '../common/scope.js';
import { enabledState, status } from '../common/status.js';
import { memoryUse } from '../probes/memory-use.js';
import { operatingSystem } from '../probes/operating-system.js';
import { systemStorage } from '../probes/storage/space.js';

/** The host itself. */
export const computerSystem = defineProvider<IBMOS400_ComputerSystem>({
  async *enumerate(ctx) {
    const host = hostOf(ctx);
    const keys = await systemKeys(ctx);
    yield {
      ...(await scopeKeys(ctx)),
      ...keys,
      ...status('unknown'),
      ...enabledState(true),
      ElementName: keys.Name,
      Caption: 'Computer system',
      Description: `Computer system ${keys.Name}`,
      FixLevel: (await operatingSystem(host)).kernel,
      InstalledMemory: (await memoryUse(host)).total,
      StorageCapacity: (await systemStorage(host)).megabytes,
      StorageUsed: (await systemStorage(host)).usedPerMillion,
    };
  },
});
