import type { CimPath, Context } from 'cimbal/sdk';
import type { IBM_LANEndpoint, IBM_WirelessLANEndpoint } from '../classes.js';
import { enabledState, status } from '../common/health/status.js';
import { type Kind, named, probed } from '../common/kinds.js';
import type { Named } from '../common/refs/network.js';
import type { Refs } from '../common/refs/scoped.js';
import { instancesOf } from '../common/rows.js';
import { hostOf } from '../common/scope.js';
import { defineLookup, type Host } from '../host/host.js';
import { inNaturalOrder } from '../host/sysroot.js';
import {
  interfaceIndex,
  interfaceNames,
  type Link,
  multicastGroups,
  type NetworkInterface,
  networkInterface,
} from '../probes/network/interfaces.js';
import { accessPoint, withKeys } from './access-points.js';
import { bondProperties, linkHealth } from './devices.js';

/** The IANA interface type and DMTF's older LANType. DMTF counts InfiniBand as "Other". */
const LAN_TYPES: Partial<Record<Link, readonly [number, number]>> = {
  ethernet: [6, 2],
  'token-ring': [9, 3],
  fddi: [15, 4],
  infiniband: [1, 1],
};
const IEEE_802_11 = 71;

/** Only a 48-bit address that is built in can be part of a key: any other may change with each start. */
const stableAddress = ({ permanentAddress }: NetworkInterface) =>
  permanentAddress?.length === 12 ? permanentAddress : undefined;

function endpointName(nic: NetworkInterface): string {
  const address = stableAddress(nic);
  if (!address) return nic.name;
  return nic.link === 'wireless' ? address : `${nic.name}_${address}`;
}

type LinkLayer = Named<NetworkInterface>;

const hasEndpoint = ({ link }: NetworkInterface) => link === 'wireless' || link in LAN_TYPES;

/** The endpoints that would bear one name, in lower case. They are numbered if there are several. */
const namesakes = defineLookup(async (host, name): Promise<LinkLayer[]> => {
  const { byLowerCase, wireless } = await interfaceIndex(host);
  const candidates = new Set([
    ...[name, name.replace(/_[\da-f]{12}$/, '')].flatMap((own) => byLowerCase.get(own) ?? []),
    ...(/^[\da-f]{12}$/.test(name) ? wireless : []),
  ]);
  const nics = await host.map(inNaturalOrder(candidates), (candidate) => networkInterface(host, candidate));
  return withKeys(
    nics.filter((nic) => hasEndpoint(nic) && endpointName(nic).toLowerCase() === name),
    endpointName,
  );
});

/** The LAN or wireless endpoint of an interface, if it has one. */
export async function linkLayerOf(host: Host, nic: NetworkInterface | undefined): Promise<LinkLayer | undefined> {
  if (!nic || !hasEndpoint(nic)) return undefined;
  return (await namesakes(host, endpointName(nic).toLowerCase())).find(({ name }) => name === nic.name);
}

const linkLayerKeys = async (host: Host) =>
  host.map(
    await interfaceNames(host),
    async (name) => (await linkLayerOf(host, await networkInterface(host, name)))?.key,
  );

async function linkLayerWithKey(host: Host, key: string): Promise<LinkLayer | undefined> {
  const names = new Set([key, key.replace(/ #\d+$/, '')]);
  const found = await host.map(names, (name) => namesakes(host, name.toLowerCase()));
  return found.flat().find((nic) => nic.key === key);
}

const endpointClass = ({ link }: LinkLayer) => (link === 'wireless' ? 'IBM_WirelessLANEndpoint' : 'IBM_LANEndpoint');

export const LINK_LAYER: Kind<LinkLayer> = {
  ...probed(named('IBM_LANEndpoint', 'IBM_WirelessLANEndpoint'), linkLayerKeys, linkLayerWithKey),
  classOf: endpointClass,
};

export const linkLayerRef = (refs: Refs, nic: LinkLayer): CimPath => refs.endpoint(endpointClass(nic), nic.key);

async function endpoint(ctx: Context, kind: string, nic: LinkLayer, format: string) {
  return {
    ...(await accessPoint(ctx, kind, nic.key)),
    ...status(await linkHealth(ctx, nic)),
    ...enabledState(nic.enabled),
    NameFormat: stableAddress(nic) ? format : 'LineName',
  };
}

export const lanEndpoint = instancesOf(LINK_LAYER)<IBM_LANEndpoint>(async (nic, _refs, ctx) => {
  const [ProtocolIFType, LANType] = LAN_TYPES[nic.link] ?? [];
  const other = nic.link === 'infiniband' ? 'InfiniBand' : undefined;
  return {
    ...(await endpoint(ctx, 'LANEndpoint', nic, 'LineName_MACAddress')),
    ...bondProperties(nic),
    ResourceName: nic.name,
    ProtocolIFType,
    LANType,
    OtherTypeDescription: other,
    OtherLANType: other,
    MACAddress: nic.address?.length === 12 ? nic.address : undefined,
    GroupAddresses: (await multicastGroups(hostOf(ctx))).get(nic.name),
    // In bits here, though in bytes on the port.
    MaxDataSize: nic.mtu !== undefined && nic.mtu < 2 ** 29 ? nic.mtu * 8 : undefined,
  };
});

export const wirelessEndpoint = instancesOf(LINK_LAYER)<IBM_WirelessLANEndpoint>(
  async (nic, _refs, ctx) => ({
    ...(await endpoint(ctx, 'Wireless LAN Endpoint', nic, 'MACAddress')),
    ProtocolIFType: IEEE_802_11,
  }),
  ['SSID', 'WEPEnabled', 'WEPKeyMixEnabled'],
);
