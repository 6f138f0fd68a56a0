import type { Host } from '../../host/host.js';
import { pciFunctions } from '../../probes/pci/pci.js';
import type { CacheBattery } from '../../probes/storage/cache-batteries.js';

/** The PCI function of the adapter that has a battery. */
export const batteryAdapter = async (host: Host, { pciAddress }: CacheBattery) =>
  (await pciFunctions(host)).find(({ address }) => address === pciAddress);

/** The properties that a cache battery and its alert share. */
export async function batteryProperties(host: Host, battery: CacheBattery) {
  const { maintainable, pciAddress } = battery;
  return {
    PhysicalLocation: (await batteryAdapter(host, battery))?.label ?? pciAddress,
    Maintainable: maintainable === undefined ? undefined : Number(maintainable),
    DaysToWarning: battery.daysToWarning,
    DaysToError: battery.daysToError,
    PowerOnDays: battery.powerOnDays,
  };
}
