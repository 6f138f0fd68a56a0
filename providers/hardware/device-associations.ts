import { type CimPath, type Context, defineProvider } from 'cimbal/sdk';
import type { IBM_AssociatedMemory, IBM_ControlledBy, IBM_Realizes, IBM_SystemDevice } from '../classes.js';
import { cardParts, chassisParts, chipParts, memoryParts, type Part, partRef } from '../common/refs/parts.js';
import { type DeviceLister, type DeviceRef, refsOf } from '../common/refs/scoped.js';
import { hostOf, systemRef } from '../common/scope.js';
import { smbiosParts } from '../probes/firmware/smbios-parts.js';
import { pciFunctions } from '../probes/pci/pci.js';
import { isBridge } from '../probes/pci/pci-cards.js';
import { processors } from '../probes/processors/processors.js';
import { groupBy } from '../probes/shared/group-by.js';
import { CONTROLLERS, DEVICES, nodes } from './devices.js';
import { rootBusOf } from './pci.js';

/** The host's logical devices from all areas. The virtual processors have an association of their own. */
async function allDevices(ctx: Context, otherAreas: readonly DeviceLister[]): Promise<DeviceRef[]> {
  const { device: ref } = await refsOf(ctx);
  const own = Object.entries(DEVICES).map(async ([className, { find }]) =>
    (await find(hostOf(ctx))).map(({ id, pci }) => ({ path: ref(className, id), pciAddress: pci?.address })),
  );
  return (await Promise.all([...own, ...otherAreas.map((list) => list(ctx))])).flat();
}

export const systemDevice = (otherAreas: readonly DeviceLister[]) =>
  defineProvider<IBM_SystemDevice>({
    async enumerate(ctx) {
      const GroupComponent = await systemRef(ctx);
      return (await allDevices(ctx, otherAreas)).map(({ path }) => ({ GroupComponent, PartComponent: path }));
    },
  });

const isController = ({ path }: DeviceRef) => path.className in CONTROLLERS || /Controller$|HBA$/.test(path.className);
const isFunction = ({ path }: DeviceRef) => path.className === 'IBM_PCIDevice';
/** The storage area links its own host adapters to their ports. */
const controlsHere = ({ path }: DeviceRef) =>
  path.className in CONTROLLERS || path.className === 'IBMi_StorageController';
const ACTIVE = 1;

/**
 * The tree of control: a root controller or bridge has PCI functions, a function has the controllers that it is, and
 * those have the ports, drives and displays.
 */
export const controlledBy = (otherAreas: readonly DeviceLister[]) =>
  defineProvider<IBM_ControlledBy>({
    async *enumerate(ctx) {
      const { device: ref } = await refsOf(ctx);
      const link = (Antecedent: CimPath, Dependent: CimPath) => ({ Antecedent, Dependent, AccessState: ACTIVE });
      const functions = await pciFunctions(hostOf(ctx));
      const bridges = new Set(functions.filter(isBridge).map(({ address }) => address));
      const onFunction = groupBy(await allDevices(ctx, otherAreas), (device) => device.pciAddress);
      for (const pci of functions) {
        const self = ref('IBM_PCIDevice', pci.address);
        const rootBus = rootBusOf(pci);
        if (pci.parent && bridges.has(pci.parent)) yield link(ref('IBMi_PCIBridge', pci.parent), self);
        else if (rootBus) yield link(ref('IBMi_PCIController', rootBus), self);
        const devices = (onFunction.get(pci.address) ?? []).filter((device) => !isFunction(device));
        const controller = devices.find(controlsHere)?.path ?? self;
        for (const device of devices) yield link(isController(device) ? self : controller, device.path);
      }
    },
  });

export const realizes = (otherAreas: readonly DeviceLister[]) =>
  defineProvider<IBM_Realizes>({
    async *enumerate(ctx) {
      const host = hostOf(ctx);
      const { device: ref } = await refsOf(ctx);
      const link = (part: Part, Dependent: CimPath) => ({ Antecedent: partRef(ctx, part), Dependent });

      const [chassis] = await chassisParts(host);
      if (chassis) yield link(chassis, ref('IBMi_CentralEnclosure', chassis.tag));

      const [{ chips }, tagged] = await Promise.all([smbiosParts(host), chipParts(host)]);
      for (const { id, chip } of await processors(host)) {
        const part = chip && tagged[chips.indexOf(chip)];
        if (part) yield link(part, ref('IBMi_Processor', id));
      }

      // Firmware does not say which of several nodes a module belongs to.
      const [node, another] = await nodes(host);
      if (node && !another)
        for (const module of await memoryParts(host)) yield link(module, ref('IBMi_Memory', node.id));

      const cards = await cardParts(host);
      if (cards.length === 0) return;
      // A card is its functions, controllers and ports, and not the drives and displays plugged into it.
      const isOnCard = (device: DeviceRef) =>
        isFunction(device) || isController(device) || /Port$/.test(device.path.className);
      const onFunction = groupBy((await allDevices(ctx, otherAreas)).filter(isOnCard), (device) => device.pciAddress);
      for (const card of cards) {
        for (const { path } of card.functions.flatMap(({ address }) => onFunction.get(address) ?? []))
          yield link(card, path);
      }
    },
  });

export const associatedMemory = defineProvider<IBM_AssociatedMemory>({
  async *enumerate(ctx) {
    const { device: ref } = await refsOf(ctx);
    for (const node of await nodes(hostOf(ctx))) {
      const local = node.cpus && new Set(node.cpus);
      for (const { id, cpus } of await processors(hostOf(ctx))) {
        if (local && !cpus.some((cpu) => local.has(cpu.number))) continue;
        yield { Antecedent: ref('IBMi_Memory', node.id), Dependent: ref('IBMi_Processor', id) };
      }
    }
  },
});
