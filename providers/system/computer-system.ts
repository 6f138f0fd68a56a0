import { defineProvider } from 'cimbal/sdk';
import type { IBMOS400_ComputerSystem } from '../classes.js';
import { enabledState, status } from '../common/health/status.js';
import { identifyingInfo } from '../common/properties/identifiers.js';
import { hostOf, scopeKeys, systemKeys } from '../common/scope.js';
import { productIfKnown } from '../probes/machine/machine.js';
import { splitTypeModel } from '../probes/machine/machine-facts.js';
import { memoryUse } from '../probes/memory/memory-use.js';
import { cpuNumbers } from '../probes/processors/cpu-topology.js';
import { systemStorage } from '../probes/storage/space.js';
import { operatingSystem } from '../probes/system/operating-system.js';

const RUNNING = 3;

/** The host itself. */
export const computerSystem = defineProvider<IBMOS400_ComputerSystem>({
  async *enumerate(ctx) {
    const host = hostOf(ctx);
    const [keys, product, cpus, storage] = await Promise.all([
      systemKeys(ctx),
      productIfKnown(host),
      cpuNumbers(host),
      systemStorage(host),
    ]);
    const { type, model } = splitTypeModel(product.model);
    yield {
      ...(await scopeKeys(ctx)),
      ...keys,
      ...status('unknown'),
      ...enabledState(true),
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
      ...identifyingInfo([
        ['Type', type],
        ['Serial Number', product.serialNumber],
        ['Model', model],
        ['Partition Identifier', product.partitionId],
      ]),
      FixLevel: (await operatingSystem(host)).kernel,
      InstalledMemory: (await memoryUse(host)).total,
      ActiveProcessors: cpus.online.length || undefined,
      TotalProcessors: cpus.present.length || undefined,
      StorageCapacity: storage.megabytes,
      StorageUsed: storage.usedPerMillion,
    };
  },
  unsupported: [
    'CustomerNumber',
    'MemoryCUoD',
    'NumberOfPartitions',
    'PrimaryPartitionID',
    'ProcessorCUoD',
    'ProcessorFeatureCode',
  ],
});
