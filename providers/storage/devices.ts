import type { Context } from 'cimbal/sdk';
import { type DeviceRef, refsOf } from '../common/refs/scoped.js';
import { extentRef } from '../common/refs/storage.js';
import { hostOf } from '../common/scope.js';
import { adapters } from '../probes/storage/adapters.js';
import { cacheBatteries } from '../probes/storage/cache-batteries.js';
import { disks } from '../probes/storage/disks.js';
import { extents } from '../probes/storage/extents.js';
import { fcPorts } from '../probes/storage/fibre-channel.js';
import { opticalDrives, scsiDevices } from '../probes/storage/scsi-devices.js';
import { adapterRef, adaptersOf, portsOf } from './adapters.js';
import { SCSI_CLASSES } from './drives.js';

/** Every logical device of this area, with the PCI function that it is or hangs on. */
export async function storageDevices(ctx: Context): Promise<DeviceRef[]> {
  const host = hostOf(ctx);
  const refs = await refsOf(ctx);
  const device = (className: string, id: string, { pciAddress }: { pciAddress?: string }) => ({
    path: refs.device(className, id),
    pciAddress,
  });
  // A battery's tool that hangs must not take every other device with it. Its own class reports the error.
  const batteries = await cacheBatteries(host).catch(() => []);
  return [
    ...(await disks(host)).map((disk) => ({ path: refs.disk(disk), pciAddress: disk.paths[0]?.pciAddress })),
    ...[...(await opticalDrives(host)), ...(await scsiDevices(host))].map((found) =>
      device(SCSI_CLASSES[found.kind][0], found.name, found),
    ),
    ...(await extents(host)).all.map((extent) => ({ path: extentRef(refs, extent) })),
    ...(await adapters(host)).map((adapter) => device('IBMi_StorageController', adapter.id, adapter)),
    ...(await adaptersOf(ctx, 'hba', 'raid', 'fc')).map((adapter) => ({
      path: adapterRef(refs, adapter),
      pciAddress: adapter.pciAddress,
    })),
    ...(await adaptersOf(ctx, 'raid')).map((adapter) => device('IBM_DAPort', adapter.id, adapter)),
    ...(await portsOf(ctx, 'hba', 'raid')).map(({ id, adapter }) => device('IBM_SPIPort', id, adapter)),
    ...(await fcPorts(host)).map((port) => device('IBM_FCPort', port.id, port)),
    ...batteries.map((battery) => device('IBMi_IOACacheBattery', battery.id, battery)),
  ];
}
