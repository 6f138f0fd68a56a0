import type { CimPath, Context } from 'cimbal/sdk';
import type * as Cim from '../classes.js';
import { driverState, type State } from '../common/health/storage.js';
import { identifyingInfo } from '../common/properties/identifiers.js';
import { labels, logicalDevice, pciResource, RESOURCE_UNSUPPORTED, resource } from '../common/properties/resource.js';
import type { Refs } from '../common/refs/scoped.js';
import { eachOfFew } from '../common/rows.js';
import { hostOf } from '../common/scope.js';
import { type Adapter, adapters, CLASSES, subclassOf } from '../probes/storage/adapters.js';

/** DMTF's values. */
export const OTHER = 1;
const BACK_END_ONLY = 3;
const ACTIVE = 1;
const CLASSIFICATIONS = { driver: 2, firmware: 10 };
const PROTOCOL = { other: 1, unknown: 2, ata: 6, fcp: 10 };

/** The class that has each kind of adapter as a port controller. */
export const ADAPTER_CLASSES = { hba: 'IBM_StorageHBA', raid: 'IBM_RAIDPortController', fc: 'IBM_PortController' };
export type AdapterKind = keyof typeof ADAPTER_CLASSES;

export async function adaptersOf(ctx: Context, ...kinds: AdapterKind[]) {
  const all = await adapters(hostOf(ctx));
  return all.filter((adapter): adapter is Adapter & { kind: AdapterKind } =>
    kinds.some((kind) => kind === adapter.kind),
  );
}

export const eachAdapter = (...kinds: AdapterKind[]) => eachOfFew((ctx) => adaptersOf(ctx, ...kinds));
export const adapterRef = (refs: Refs, adapter: Adapter & { kind: AdapterKind }) =>
  refs.device(ADAPTER_CLASSES[adapter.kind], adapter.id);

/** A host's number changes from start to start, and its place on its adapter does not. */
export async function portsOf(ctx: Context, ...kinds: AdapterKind[]) {
  return (await adaptersOf(ctx, ...kinds)).flatMap((adapter) =>
    adapter.hosts.map((host, index) => ({ adapter, host, id: `${adapter.id}/${index}` })),
  );
}

export const eachPort = (...kinds: AdapterKind[]) => eachOfFew((ctx) => portsOf(ctx, ...kinds));

export function adapterState(adapter: Adapter): State {
  const state = driverState(adapter.state);
  return { ...state, enabled: state.enabled ?? (adapter.driver || adapter.hosts.length > 0 ? true : undefined) };
}

function protocol(adapter: Adapter) {
  if (adapter.kind === 'fc') return { ProtocolSupported: PROTOCOL.fcp };
  const subclass = subclassOf(adapter.pci);
  if (subclass === CLASSES.ide) return { ProtocolSupported: PROTOCOL.ata };
  const name = { [CLASSES.sata]: 'SATA', [CLASSES.sas]: 'SAS', [CLASSES.nvme]: 'NVMe' }[subclass];
  return { ProtocolSupported: name ? PROTOCOL.other : PROTOCOL.unknown, ProtocolDescription: name };
}

export function identity(adapter: Adapter) {
  const known = Object.entries({ Type: adapter.pci?.deviceName, Serial: adapter.serial, Model: adapter.model });
  return identifyingInfo(known);
}

export async function portControllerRow(ctx: Context, kind: string, adapter: Adapter) {
  return {
    ...(await logicalDevice(ctx, kind, { id: adapter.id, ...adapterState(adapter) })),
    ...protocol(adapter),
    ...identity(adapter),
  };
}

export const storageController = eachOfFew((ctx) => adapters(hostOf(ctx)))<Cim.IBMi_StorageController>(
  async (adapter, _refs, ctx) => ({
    ...(await resource(ctx, 'Storage Controller', {
      ...(adapter.pci && pciResource(adapter.pci)),
      ...adapterState(adapter),
      id: adapter.id,
      model: adapter.model,
      serialNumber: adapter.serial,
    })),
    ...protocol(adapter),
    FirmwareVersion: adapter.firmware,
  }),
  RESOURCE_UNSUPPORTED,
);

export const storageHba = eachAdapter('hba')<Cim.IBM_StorageHBA>(async (adapter, _refs, ctx) => ({
  ...(await portControllerRow(ctx, 'Storage HBA', adapter)),
  ControllerType: OTHER,
  OtherControllerType: 'Storage HBA',
}));

export const spiPort = eachPort(
  'hba',
  'raid',
)<Cim.IBM_SPIPort>(async ({ id, host }, _refs, ctx) => ({
  ...(await logicalDevice(ctx, 'Generic Initiator Port', { id, ...driverState(host.state) })),
  ...identifyingInfo([['SCSI Host', host.name]]),
  PortType: host.transport ? OTHER : 0,
  OtherPortType: host.transport,
  UsageRestriction: BACK_END_ONLY,
}));

export const controlledBy = (controller: CimPath, port: CimPath) => ({
  Antecedent: controller,
  Dependent: port,
  AccessState: ACTIVE,
});

export const hbaControlledBy = eachPort(
  'hba',
  'raid',
)<Cim.IBM_StorageHBAControlledBy>(({ adapter, id }, refs) =>
  controlledBy(adapterRef(refs, adapter), refs.device('IBM_SPIPort', id)),
);

/** Adapters share a driver, and each has firmware of its own. */
function softwareOf({ id, driver, driverVersion, firmware, pci }: Adapter) {
  const row = (kind: keyof typeof CLASSIFICATIONS, name: string, VersionString: string | undefined) => ({
    InstanceID: `${kind}:${name}`,
    Name: name,
    ...labels('Adapter software', `${name} ${kind}`),
    Classifications: [CLASSIFICATIONS[kind]],
    VersionString,
    Manufacturer: kind === 'firmware' ? pci?.vendorName : undefined,
  });
  return [
    ...(driver ? [row('driver', driver, driverVersion)] : []),
    ...(firmware ? [row('firmware', id, firmware)] : []),
  ];
}

export const softwareIdentity = eachOfFew(async (ctx) => {
  const rows = (await adaptersOf(ctx, 'fc', 'raid')).flatMap(softwareOf);
  return [...new Map(rows.map((row) => [row.InstanceID, row])).values()];
})<Cim.IBM_SoftwareIdentity>((row) => row);

/** DMTF's ElementSoftwareStatus. */
const CURRENT = 2;

export function softwareLinks(ctx: Context, adapter: Adapter, element: CimPath) {
  return softwareOf(adapter).map(({ InstanceID }) => ({
    Antecedent: ctx.ref('IBM_SoftwareIdentity', { InstanceID }),
    Dependent: element,
    ElementSoftwareStatus: [CURRENT],
  }));
}
