import type { Context } from 'cimbal/sdk';
import type {
  IBM_EthernetPort,
  IBM_TokenRingPort,
  IBM_WirelessPort,
  IBMi_CommPort,
  IBMOS400_NetworkPort,
} from '../classes.js';
import { logicalDevice, RESOURCE_UNSUPPORTED, resourceProperties } from '../common/properties/resource.js';
import { PORT } from '../common/refs/network.js';
import { instancesOf } from '../common/rows.js';
import { hostOf } from '../common/scope.js';
import type { Link, NetworkInterface } from '../probes/network/interfaces.js';
import { linkModes } from '../probes/network/link-modes.js';
import { pciFunctionAbove } from '../probes/pci/pci.js';
import { bondProperties, linkHealth } from './devices.js';

const OTHER = 1;
const LINK_TECHNOLOGIES: Partial<Record<Link, number>> = {
  ethernet: 2,
  infiniband: 3,
  fddi: 5,
  'token-ring': 7,
  wireless: 11,
};

/** The kernel gives these through netlink only, not in files. */
const NOT_IN_FILES = ['RequestedSpeed', 'SupportedMaximumTransmissionUnit'];
/** Only Ethernet drivers report their link modes. */
const NO_LINK_MODES = [...NOT_IN_FILES, 'AutoSense', 'MaxSpeed'];

/** The properties of `CIM_NetworkPort`. */
async function port(ctx: Context, kind: string, nic: NetworkInterface) {
  const technology = LINK_TECHNOLOGIES[nic.link];
  const otherName = nic.link === 'loopback' ? nic.link : nic.kind;
  return {
    ...(await logicalDevice(ctx, kind, { id: nic.name, enabled: nic.enabled, health: await linkHealth(ctx, nic) })),
    LinkTechnology: technology ?? (otherName ? OTHER : 0),
    OtherLinkTechnology: technology ? undefined : otherName,
    PortType: nic.virtual && nic.kind ? OTHER : 0,
    OtherPortType: nic.virtual ? nic.kind : undefined,
    PortNumber: nic.portNumber,
    PermanentAddress: nic.permanentAddress,
    NetworkAddresses: nic.address === undefined ? undefined : [nic.address],
    Speed: nic.bitsPerSecond,
    FullDuplex: nic.fullDuplex,
    ActiveMaximumTransmissionUnit: nic.mtu,
  };
}

const eachPort = instancesOf(PORT);

export const ethernetPort = eachPort<IBM_EthernetPort>(async (nic, _refs, ctx) => {
  const { maxBitsPerSecond: MaxSpeed, canNegotiate: AutoSense } = await linkModes(hostOf(ctx), nic);
  return {
    ...(await port(ctx, 'Ethernet port', nic)),
    ...bondProperties(nic),
    MaxDataSize: nic.mtu,
    MaxSpeed,
    AutoSense,
  };
}, NOT_IN_FILES);

/** The classes that add nothing that Linux knows to `CIM_NetworkPort`. */
export const plainPort = (kind: string) =>
  eachPort<IBM_WirelessPort | IBM_TokenRingPort | IBMOS400_NetworkPort>(
    (nic, _refs, ctx) => port(ctx, kind, nic),
    NO_LINK_MODES,
  );

export const commPort = eachPort<IBMi_CommPort>(
  async (nic, _refs, ctx) => {
    const kind = 'Communication Port';
    const pci = nic.pciAddress ? await pciFunctionAbove(hostOf(ctx), `/sys/class/net/${nic.name}`) : undefined;
    const card = resourceProperties({ id: nic.name, manufacturer: pci?.vendorName, model: pci?.deviceName, pci });
    return { ...(await port(ctx, kind, nic)), ...card, LogicalCategories: [kind] };
  },
  [...NO_LINK_MODES, ...RESOURCE_UNSUPPORTED],
);
