import { type CimPath, type Context, defineProvider } from 'cimbal/sdk';
import type { IBM_LANEndpoint, IBM_WirelessLANEndpoint } from '../classes.js';
import { enabledState, status } from '../common/health/status.js';
import type { Named } from '../common/refs/network.js';
import { accessPointRef } from '../common/refs/scoped.js';
import { hostOf } from '../common/scope.js';
import { defineProbe } from '../host/host.js';
import { type Link, multicastGroups, type NetworkInterface, networkInterfaces } from '../probes/network/interfaces.js';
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

/** The interfaces that have a LAN or wireless endpoint, by name. */
export const linkLayers = defineProbe<ReadonlyMap<string | undefined, Named<NetworkInterface>>>({
  async linux(host) {
    const nics = (await networkInterfaces(host)).filter(({ link }) => link === 'wireless' || LAN_TYPES[link]);
    return new Map(withKeys(nics, endpointName).map((nic) => [nic.name, nic]));
  },
});

export function linkLayerRef(ctx: Context, nic: Named<NetworkInterface>): Promise<CimPath> {
  return accessPointRef(ctx, nic.link === 'wireless' ? 'IBM_WirelessLANEndpoint' : 'IBM_LANEndpoint', nic.key);
}

async function endpoint(ctx: Context, kind: string, nic: Named<NetworkInterface>, format: string) {
  return {
    ...(await accessPoint(ctx, kind, nic.key)),
    ...status(await linkHealth(ctx, nic)),
    ...enabledState(nic.enabled),
    NameFormat: stableAddress(nic) ? format : 'LineName',
  };
}

export const lanEndpoint = defineProvider<IBM_LANEndpoint>({
  async *enumerate(ctx) {
    const groups = await multicastGroups(hostOf(ctx));
    for (const nic of (await linkLayers(hostOf(ctx))).values()) {
      const types = LAN_TYPES[nic.link];
      if (!types) continue;
      const other = nic.link === 'infiniband' ? 'InfiniBand' : undefined;
      yield {
        ...(await endpoint(ctx, 'LANEndpoint', nic, 'LineName_MACAddress')),
        ...bondProperties(nic),
        ResourceName: nic.name,
        ProtocolIFType: types[0],
        LANType: types[1],
        OtherTypeDescription: other,
        OtherLANType: other,
        MACAddress: nic.address?.length === 12 ? nic.address : undefined,
        GroupAddresses: groups.get(nic.name),
        // In bits here, though in bytes on the port.
        MaxDataSize: nic.mtu !== undefined && nic.mtu < 2 ** 29 ? nic.mtu * 8 : undefined,
      };
    }
  },
});

export const wirelessEndpoint = defineProvider<IBM_WirelessLANEndpoint>({
  async *enumerate(ctx) {
    for (const nic of (await linkLayers(hostOf(ctx))).values()) {
      if (nic.link !== 'wireless') continue;
      yield { ...(await endpoint(ctx, 'Wireless LAN Endpoint', nic, 'MACAddress')), ProtocolIFType: IEEE_802_11 };
    }
  },
  unsupported: ['SSID', 'WEPEnabled', 'WEPKeyMixEnabled'],
});
