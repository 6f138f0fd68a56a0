import type { CimPath, Context } from 'cimbal/sdk';
import type { IBM_AssociatedMemory, IBM_ControlledBy, IBM_Realizes, IBM_SystemDevice } from '../classes.js';
import { type DeviceRef, type Devices, devicesOf } from '../common/devices.js';
import { deviceNaming, type Naming, SYSTEM } from '../common/kinds.js';
import { association, type End, links, toAll, via } from '../common/links.js';
import { cardParts, chassisParts, chipParts, memoryParts, type Part, partRef } from '../common/refs/parts.js';
import { PROCESSOR } from '../common/refs/processors.js';
import { hostOf, perRequest } from '../common/scope.js';
import { smbiosParts } from '../probes/firmware/smbios-parts.js';
import { isBridge } from '../probes/pci/pci-cards.js';
import { CENTRAL_ENCLOSURE, CONTROLLERS, DEVICES, NODE } from './devices.js';
import { BRIDGE, PCI_FUNCTION, rootBusOf } from './pci.js';

/** The host's logical devices from all areas. The virtual processors have an association of their own. */
function allDevices(otherAreas: readonly Devices[]): Devices[] {
  const own = DEVICES.map(({ kind }) => {
    const [className = ''] = kind.classes;
    const isFunction = className === 'IBM_PCIDevice' || CONTROLLING.has(className);
    return devicesOf(
      kind,
      ({ id, pci }, refs) => ({ path: refs.device(className, id), pciAddress: pci?.address }),
      kind === PROCESSOR ? undefined : (ctx, address) => (isFunction ? [address] : kind.ids(ctx)),
    );
  });
  return [...own, ...otherAreas];
}

export const systemDevice = (otherAreas: readonly Devices[]) =>
  association<IBM_SystemDevice>(
    ...allDevices(otherAreas).map((kind) =>
      links(kind, [toAll(SYSTEM)], ({ path }, refs) => ({ GroupComponent: refs.system, PartComponent: path })),
    ),
  );

/** The storage area links its own host adapters to their ports. Each of these has its function's address as its id. */
const CONTROLLING = new Set([...CONTROLLERS.flatMap(({ kind }) => kind.classes), 'IBMi_StorageController']);
const isController = (className: string) => CONTROLLING.has(className) || /Controller$|HBA$/.test(className);
const isFunction = (className: string) => className === 'IBM_PCIDevice';

const ACTIVE = 1;
const controls = (Antecedent: CimPath, Dependent: CimPath) => ({ Antecedent, Dependent, AccessState: ACTIVE });

const functionLinks = links(
  PCI_FUNCTION,
  [toAll(BRIDGE), toAll(deviceNaming('IBMi_PCIController'))],
  async (pci, { device }, ctx) => {
    const self = device('IBM_PCIDevice', pci.address);
    const parent = pci.parent && (await PCI_FUNCTION.read(ctx, pci.parent));
    if (parent && isBridge(parent)) return controls(device('IBMi_PCIBridge', parent.address), self);
    const rootBus = rootBusOf(pci);
    return rootBus ? controls(device('IBMi_PCIController', rootBus), self) : undefined;
  },
);

/**
 * The tree of control: a root controller or bridge has PCI functions, a function has the controllers that it is, and
 * those have the ports, drives and displays.
 */
export function controlledBy(otherAreas: readonly Devices[]) {
  const kinds = allDevices(otherAreas);
  const controlling = kinds.filter(({ classes }) => classes.some((name) => CONTROLLING.has(name)));
  async function controllerAt(ctx: Context, address: string): Promise<CimPath | undefined> {
    for (const kind of controlling) {
      const found = await kind.read(ctx, address);
      if (found?.pciAddress === address) return found.path;
    }
    return undefined;
  }
  const above = deviceNaming('IBM_PCIDevice', ...CONTROLLING);
  const deviceLinks = kinds.flatMap((kind) => {
    if (!kind.onFunction || kind.classes.some(isFunction)) return [];
    return links(kind, [via(above, kind.onFunction)], async ({ path, pciAddress }, refs, ctx) => {
      if (!pciAddress || !(await PCI_FUNCTION.read(ctx, pciAddress))) return undefined;
      const controller = isController(path.className) ? undefined : await controllerAt(ctx, pciAddress);
      return controls(controller ?? refs.device('IBM_PCIDevice', pciAddress), path);
    });
  });
  return association<IBM_ControlledBy>(functionLinks, ...deviceLinks);
}

const parts = (...classes: string[]): Naming => ({ classes, key: 'Tag' });
const realized = (ctx: Context, part: Part | undefined, Dependent: CimPath) =>
  part && { Antecedent: partRef(ctx, part), Dependent };

const cardsByFunction = perRequest(async (ctx) => {
  const cards = await cardParts(hostOf(ctx));
  return new Map(cards.flatMap((card) => card.functions.map(({ address }) => [address, card] as const)));
});

/** A card is its functions, controllers and ports, and not the drives and displays plugged into it. */
const isOnCard = (className: string) => isFunction(className) || isController(className) || /Port$/.test(className);

function cardLinks(kind: Devices) {
  const { onFunction } = kind;
  if (!onFunction || !kind.classes.some(isOnCard)) return [];
  const onCard: End = via(parts('IBM_Card', 'IBM_PhysicalNetworkAdapter'), async (ctx, tag) => {
    const card = (await cardParts(hostOf(ctx))).find((each) => each.tag === tag);
    const ids = await Promise.all(card?.functions.map(({ address }) => onFunction(ctx, address)) ?? []);
    return ids.flatMap((some) => [...some]);
  });
  return links(kind, [onCard], async ({ path, pciAddress }: DeviceRef, _refs, ctx) =>
    pciAddress ? realized(ctx, (await cardsByFunction(ctx)).get(pciAddress), path) : undefined,
  );
}

export const realizes = (otherAreas: readonly Devices[]) =>
  association<IBM_Realizes>(
    links(CENTRAL_ENCLOSURE, [toAll(parts('IBMi_Chassis'))], async ({ id }, refs, ctx) =>
      realized(ctx, (await chassisParts(hostOf(ctx)))[0], refs.device('IBMi_CentralEnclosure', id)),
    ),
    links(PROCESSOR, [toAll(parts('IBM_Chip'))], async ({ id, chip }, refs, ctx) => {
      if (!chip) return undefined;
      const [{ chips }, tagged] = await Promise.all([smbiosParts(hostOf(ctx)), chipParts(hostOf(ctx))]);
      return realized(ctx, tagged[chips.indexOf(chip)], refs.device('IBMi_Processor', id));
    }),
    links(NODE, [toAll(parts('IBM_PhysicalMemory'))], async ({ id }, refs, ctx) => {
      // Firmware does not say which of several nodes a module belongs to.
      if ([...(await NODE.ids(ctx))].length > 1) return undefined;
      const modules = await memoryParts(hostOf(ctx));
      return modules.flatMap((module) => realized(ctx, module, refs.device('IBMi_Memory', id)) ?? []);
    }),
    ...allDevices(otherAreas).flatMap(cardLinks),
  );

export const associatedMemory = association<IBM_AssociatedMemory>(
  links(PROCESSOR, [toAll(NODE)], async ({ id, cpus }, { device }, ctx) => {
    const own = new Set(cpus.map(({ number }) => number));
    return hostOf(ctx).map(await NODE.ids(ctx), async (nodeId) => {
      const node = await NODE.read(ctx, nodeId);
      if (node?.cpus && !node.cpus.some((number) => own.has(number))) return undefined;
      return { Antecedent: device('IBMi_Memory', nodeId), Dependent: device('IBMi_Processor', id) };
    });
  }),
);
