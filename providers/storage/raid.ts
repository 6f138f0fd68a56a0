import type { Context } from 'cimbal/sdk';
import type * as Cim from '../classes.js';
import { batteryState } from '../common/health/cache-battery.js';
import { enabledState, status } from '../common/health/status.js';
import { named } from '../common/kinds.js';
import { association, links, via } from '../common/links.js';
import { batteryAdapter, batteryProperties } from '../common/properties/cache-battery.js';
import { identifyingInfo } from '../common/properties/identifiers.js';
import { labels, logicalDevice } from '../common/properties/resource.js';
import { disksBelow, EXTENT, extentRef } from '../common/refs/storage.js';
import { eachOfFew } from '../common/rows.js';
import { hostOf } from '../common/scope.js';
import type { Adapter } from '../probes/storage/adapters.js';
import { type CacheBattery, cacheBatteries } from '../probes/storage/cache-batteries.js';
import {
  adapterRef,
  adapterState,
  adaptersOf,
  controlledBy,
  eachAdapter,
  eachPort,
  identity,
  OTHER,
  portControllerRow,
  softwareLinks,
} from './adapters.js';
import { endpointRow } from './endpoints.js';

const KIND = 'Host Hardware RAID Controller';
/** DMTF's Dedicated: Block Server, and Host-based RAID controller. */
const DEDICATED = [15, 30];
const FRONT_END_ONLY = 2;

const eachController = eachAdapter('raid');
const eachRaidPort = eachPort('raid');

const raidKeys = ({ id }: Adapter) => ({ CreationClassName: 'IBM_RAIDComputerSystem', Name: id });
export const raidRef = (ctx: Context, adapter: Adapter) => ctx.ref('IBM_RAIDComputerSystem', raidKeys(adapter));

export const raidSystem = eachController<Cim.IBM_RAIDComputerSystem>((adapter) => ({
  ...raidKeys(adapter),
  ...labels(KIND, adapter.id),
  ...status(adapterState(adapter).health),
  ...enabledState(adapterState(adapter).enabled),
  ...identity(adapter),
  InstanceID: adapter.id,
  NameFormat: 'Other',
  Dedicated: DEDICATED,
}));

export const raidPortController = eachController<Cim.IBM_RAIDPortController>(async (adapter, _refs, ctx) => ({
  ...(await portControllerRow(ctx, KIND, adapter)),
  ControllerType: OTHER,
  OtherControllerType: 'RAID',
}));

export const daPort = eachController<Cim.IBM_DAPort>(async (adapter, _refs, ctx) => ({
  ...(await logicalDevice(ctx, 'Direct Attached Port', { id: adapter.id, ...adapterState(adapter) })),
  PortType: OTHER,
  OtherPortType: 'DAPort',
  UsageRestriction: FRONT_END_ONLY,
}));

export const daPortEndpoint = eachController<Cim.IBM_DAPortProtocolEndpoint>((adapter, _refs, ctx) =>
  endpointRow(ctx, 'DAPort SCSIProtocolEndpoint', { name: adapter.id, role: 'target', state: adapter.state }),
);

export const systemRaidComponent = eachController<Cim.IBM_SystemRAIDComponent>((adapter, refs, ctx) => ({
  GroupComponent: refs.system,
  PartComponent: raidRef(ctx, adapter),
}));

export const logicalIdentity = eachController<Cim.IBM_LogicalIdentity>((adapter, refs, ctx) => ({
  SystemElement: raidRef(ctx, adapter),
  SameElement: adapterRef(refs, adapter),
}));

export const raidSoftware = eachController<Cim.IBM_RAIDElementSoftwareIdentity>((adapter, _refs, ctx) =>
  softwareLinks(ctx, adapter, raidRef(ctx, adapter)),
);

export const raidDaPort = eachController<Cim.IBM_RAIDSystemDAPortDevice>((adapter, refs, ctx) => ({
  GroupComponent: raidRef(ctx, adapter),
  PartComponent: refs.device('IBM_DAPort', adapter.id),
}));

export const daPortImplementation = eachController<Cim.IBM_DAPortDeviceSAPImplementation>(({ id }, refs) => ({
  Antecedent: refs.device('IBM_DAPort', id),
  Dependent: refs.endpoint('IBM_DAPortProtocolEndpoint', id),
}));

export const daPortHosted = eachController<Cim.IBM_DAPortHostedAccessPoint>((adapter, refs, ctx) => ({
  Antecedent: raidRef(ctx, adapter),
  Dependent: refs.endpoint('IBM_DAPortProtocolEndpoint', adapter.id),
}));

export const raidControlledBy = eachRaidPort<Cim.IBM_RAIDControlledBy>(({ adapter, id }, refs) =>
  controlledBy(adapterRef(refs, adapter), refs.device('IBM_SPIPort', id)),
);

export const raidSystemDevice = eachRaidPort<Cim.IBM_RAIDSystemDevice>(({ adapter, id }, refs, ctx) => ({
  GroupComponent: raidRef(ctx, adapter),
  PartComponent: refs.device('IBM_SPIPort', id),
}));

export const raidHosted = eachRaidPort<Cim.IBM_RAIDHostedAccessPoint>(({ adapter, id }, refs, ctx) => ({
  Antecedent: raidRef(ctx, adapter),
  Dependent: refs.endpoint('IBM_HBAProtocolEndpoint', id),
}));

export const raidVolume = association<Cim.IBM_RAIDSystemVolumeDevice>(
  links(EXTENT, [via(named('IBM_RAIDComputerSystem'), disksBelow)], async (extent, refs, ctx) => {
    if (extent.kind !== 'disk' || !extent.disk.isRaidVolume) return undefined;
    return (await adaptersOf(ctx, 'raid'))
      .filter(({ id }) => extent.disk.paths.some((path) => path.pciAddress === id))
      .map((adapter) => ({ GroupComponent: raidRef(ctx, adapter), PartComponent: extentRef(refs, extent) }));
  }),
);

const CHEMISTRIES = { unknown: 2, capacitor: OTHER, NiCd: 4, NiMH: 5, LiIon: 6 };

async function cacheBatteryRow(battery: CacheBattery, ctx: Context) {
  const { id, state, chemistry = 'unknown' } = battery;
  const { health, batteryStatus } = batteryState(battery);
  const pci = await batteryAdapter(hostOf(ctx), battery);
  return {
    ...(await logicalDevice(ctx, 'Cache Battery for IOA', { id, health })),
    ...identifyingInfo(Object.entries({ Type: battery.type, Serial: battery.serial, Model: battery.model })),
    ...(state && { StatusDescriptions: [state] }),
    ...(await batteryProperties(hostOf(ctx), battery)),
    BatteryStatus: batteryStatus,
    Chemistry: CHEMISTRIES[chemistry],
    OtherChemistryDescription: chemistry === 'capacitor' ? 'Supercapacitor' : undefined,
    CardPosition: pci?.slot,
    CacheWritten: battery.cacheWritten,
  };
}

export const cacheBattery = eachOfFew((ctx) => cacheBatteries(hostOf(ctx)))<Cim.IBMi_IOACacheBattery>(
  (battery, _refs, ctx) => cacheBatteryRow(battery, ctx),
  ['FrameID'],
);
