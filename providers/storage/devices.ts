import type { Context } from 'cimbal/sdk';
import { type Devices, devicesOf } from '../common/devices.js';
import { deviceNaming, type Kind, listed } from '../common/kinds.js';
import { DISK, disksBelow, EXTENT, extentRef } from '../common/refs/storage.js';
import { hostOf } from '../common/scope.js';
import { adapters } from '../probes/storage/adapters.js';
import { cacheBatteries } from '../probes/storage/cache-batteries.js';
import { fcPorts } from '../probes/storage/fibre-channel.js';
import type { ScsiKind } from '../probes/storage/scsi-devices.js';
import { ADAPTER_CLASSES, type AdapterKind, adaptersOf, portsOf } from './adapters.js';
import { SCSI_CLASSES, scsiKind } from './drives.js';

interface OnPci {
  pciAddress?: string;
}

/** The devices of a class that has few on any host. */
function few<Thing extends OnPci>(kind: Kind<Thing>, idOf: (thing: Thing) => string): Devices {
  const [className = ''] = kind.classes;
  return devicesOf(
    kind,
    (thing, refs) => ({ path: refs.device(className, idOf(thing)), pciAddress: thing.pciAddress }),
    (ctx) => kind.ids(ctx),
  );
}

function identified(className: string, list: (ctx: Context) => Promise<(OnPci & { id: string })[]>): Devices {
  const idOf = ({ id }: { id: string }) => id;
  return few(listed(deviceNaming(className), list, idOf), idOf);
}

/** Every logical device of this area. */
export const storageDevices: readonly Devices[] = [
  devicesOf(DISK, (disk, refs) => ({ path: refs.disk(disk), pciAddress: disk.paths[0]?.pciAddress }), disksBelow),
  ...Object.keys(SCSI_CLASSES).map((kind) => few(scsiKind(kind as ScsiKind), ({ name }) => name)),
  devicesOf(EXTENT, (extent, refs) => ({ path: extentRef(refs, extent) })),
  identified('IBMi_StorageController', (ctx) => adapters(hostOf(ctx))),
  ...Object.entries(ADAPTER_CLASSES).map(([kind, className]) =>
    identified(className, (ctx) => adaptersOf(ctx, kind as AdapterKind)),
  ),
  identified('IBM_DAPort', (ctx) => adaptersOf(ctx, 'raid')),
  identified('IBM_SPIPort', async (ctx) =>
    (await portsOf(ctx, 'hba', 'raid')).map(({ id, adapter }) => ({ id, pciAddress: adapter.pciAddress })),
  ),
  identified('IBM_FCPort', (ctx) => fcPorts(hostOf(ctx))),
  // A battery's tool that hangs must not take every other device with it. Its own class reports the error.
  identified('IBMi_IOACacheBattery', (ctx) => cacheBatteries(hostOf(ctx)).catch(() => [])),
];
