import { type Context, defineProvider } from 'cimbal/sdk';
import type {
  IBM_EthernetPort,
  IBM_TokenRingPort,
  IBM_WirelessPort,
  IBMi_CommPort,
  IBMOS400_NetworkPort,
} from '../classes.js';
import { logicalDevice, RESOURCE_UNSUPPORTED, resourceProperties } from '../common/properties/resource.js';
import { portClass } from '../common/refs/network.js';
import { hostOf } from '../common/scope.js';
import { type Link, type NetworkInterface, networkInterfaces } from '../probes/network/interfaces.js';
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

/** The ports of the class asked for, each with the properties of `CIM_NetworkPort`. */
async function* ports(ctx: Context, kind: string): AsyncIterable<[NetworkInterface, Awaited<ReturnType<typeof port>>]> {
  for (const nic of await networkInterfaces(hostOf(ctx))) {
    if (portClass(nic) === ctx.className) yield [nic, await port(ctx, kind, nic)];
  }
}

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

export const ethernetPort = defineProvider<IBM_EthernetPort>({
  async *enumerate(ctx) {
    for await (const [nic, row] of ports(ctx, 'Ethernet port')) {
      const { maxBitsPerSecond: MaxSpeed, canNegotiate: AutoSense } = await linkModes(hostOf(ctx), nic);
      yield { ...row, ...bondProperties(nic), MaxDataSize: nic.mtu, MaxSpeed, AutoSense };
    }
  },
  unsupported: NOT_IN_FILES,
});

/** The classes that add nothing that Linux knows to `CIM_NetworkPort`. */
export const plainPort = (kind: string) =>
  defineProvider<IBM_WirelessPort | IBM_TokenRingPort | IBMOS400_NetworkPort>({
    async *enumerate(ctx) {
      for await (const [, row] of ports(ctx, kind)) yield row;
    },
    unsupported: NO_LINK_MODES,
  });

export const commPort = defineProvider<IBMi_CommPort>({
  async *enumerate(ctx) {
    const kind = 'Communication Port';
    for await (const [{ name, pciAddress }, row] of ports(ctx, kind)) {
      const pci = pciAddress ? await pciFunctionAbove(hostOf(ctx), `/sys/class/net/${name}`) : undefined;
      const card = resourceProperties({ id: name, manufacturer: pci?.vendorName, model: pci?.deviceName, pci });
      yield { ...row, ...card, LogicalCategories: [kind] };
    }
  },
  unsupported: [...NO_LINK_MODES, ...RESOURCE_UNSUPPORTED],
});
