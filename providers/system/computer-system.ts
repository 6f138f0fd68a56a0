import type { IBMOS400_ComputerSystem } from '../classes.js';
import { enabledState, status } from '../common/health/status.js';
import { identifyingInfo } from '../common/properties/identifiers.js';
import { oneInstance } from '../common/rows.js';
import { hostOf, systemKeys } from '../common/scope.js';
import { productIfKnown } from '../probes/machine/machine.js';
import { splitTypeModel } from '../probes/machine/machine-facts.js';
import { memoryUse } from '../probes/memory/memory-use.js';
import { watchLoad } from '../probes/processors/cpu-load.js';
import { cpuNumbers } from '../probes/processors/cpu-topology.js';
import { systemStorage } from '../probes/storage/space.js';
import { kernelRelease } from '../probes/system/operating-system.js';

const RUNNING = 3;

/** The host itself. */
export const computerSystem = oneInstance<IBMOS400_ComputerSystem>(
  async (ctx) => {
    const host = hostOf(ctx);
    const [keys, product, cpus, storage] = await Promise.all([
      systemKeys(ctx),
      productIfKnown(host),
      cpuNumbers(host),
      systemStorage(host),
      // An inventory begins with the system, and comes to the processors later.
      watchLoad(host),
    ]);
    const { type, model } = splitTypeModel(product.model);
    return {
      SystemCreationClassName: keys.CreationClassName,
      SystemName: keys.Name,
      Availability: RUNNING,
      ElementName: keys.Name,
      Caption: 'Computer system',
      Description: `Computer system ${keys.Name}`,
      Manufacturer: product.manufacturer,
      MachineTypeModel: product.model,
      MachineSerial: product.serialNumber,
      UUID: product.uuid,
      SystemFeatureCode: product.sku,
      PointOfOrigin: product.plant,
      PartitionName: product.partitionName,
      FixLevel: await kernelRelease(host),
      InstalledMemory: (await memoryUse(host)).total,
      ActiveProcessors: cpus.online.length || undefined,
      TotalProcessors: cpus.present.length || undefined,
      StorageCapacity: storage.megabytes,
      StorageUsed: storage.usedPerMillion,
      // Spreads come last: the properties before the first are laid out at once, and the rest one by one.
      ...keys,
      ...status('unknown'),
      ...enabledState(true),
      ...identifyingInfo([
        ['Type', type],
        ['Serial Number', product.serialNumber],
        ['Model', model],
        ['Partition Identifier', product.partitionId],
      ]),
    };
  },
  ['CustomerNumber', 'MemoryCUoD', 'NumberOfPartitions', 'PrimaryPartitionID', 'ProcessorCUoD', 'ProcessorFeatureCode'],
);
