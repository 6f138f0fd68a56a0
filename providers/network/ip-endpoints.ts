import { defineProvider } from 'cimbal/sdk';
import type { IBM_IPProtocolEndpoint, IBM_TCPProtocolEndpoint } from '../classes.js';
import { enabledState, type Health, status } from '../common/health/status.js';
import { currentAddresses, type Named } from '../common/refs/network.js';
import { hostOf } from '../common/scope.js';
import { defineProbe } from '../host/host.js';
import { interfacesByName } from '../probes/network/interfaces.js';
import { type IpAddress, rangeOf } from '../probes/network/ip.js';
import { interfaceSetups, settingOf } from '../probes/network/setup/index.js';
import { type TcpListener, tcpListeners } from '../probes/network/tcp.js';
import { accessPoint, withKeys } from './access-points.js';
import { linkHealth } from './devices.js';
import { addressProperties, staticSettings } from './ip-addresses.js';

/** DMTF's older Status, by health. */
const STATUS_WORDS: Partial<Record<Health, string>> = {
  ok: 'OK',
  degraded: 'Degraded',
  failed: 'Error',
  stopped: 'Stopped',
  disconnected: 'Lost Comm',
};

/** DMTF's AddressOrigin. An interface that uses DHCP may have other addresses too, so DHCP is not claimed. */
function origin({ address, version }: IpAddress, isStatic: boolean): number {
  const range = rangeOf(address);
  if (isStatic) return 3;
  if (range === 'linkLocal') return version === 4 ? 6 : 10;
  return range === 'loopback' ? 2 : 0;
}

export const ipEndpoint = defineProvider<IBM_IPProtocolEndpoint>({
  async *enumerate(ctx) {
    const host = hostOf(ctx);
    const [nics, setups] = await Promise.all([interfacesByName(host), interfaceSetups(host)]);
    const setByHand = new Set((await staticSettings(host)).map(({ current }) => current));
    for (const ip of await currentAddresses(host)) {
      const nic = nics.get(ip.interface);
      const health = ip.duplicate ? 'failed' : nic ? await linkHealth(ctx, nic) : 'unknown';
      const autoStart = ip.interface === undefined ? undefined : settingOf(setups, ip.interface, 'autoStart');
      const family = ip.version === 4 ? 1 : 2;
      yield {
        ...(await accessPoint(ctx, 'IP protocol endpoint', ip.key)),
        ...addressProperties(ip),
        ...status(health),
        ...enabledState(nic?.enabled),
        Status: STATUS_WORDS[health] ?? 'Unknown',
        NameFormat: ip.key === ip.address ? 'IPAddress' : 'IPAddress%LineName',
        LineName: ip.interface,
        PrefixLength: ip.version === 6 ? ip.prefix : undefined,
        IPVersionSupport: family,
        AddressType: family,
        ProtocolType: family + 1,
        AddressOrigin: origin(ip, setByHand.has(ip)),
        AutoStart: autoStart === undefined ? undefined : autoStart ? '*YES' : '*NO',
      };
    }
  },
});

/** Only listening sockets: the local end of a connection has no key that lasts from one request to the next. */
export const tcpPorts = defineProbe<Named<TcpListener>[]>({
  linux: async (host) => withKeys(await tcpListeners(host), ({ address, port }) => `${address}_${port}`),
});

export const tcpEndpoint = defineProvider<IBM_TCPProtocolEndpoint>({
  async *enumerate(ctx) {
    for (const { key, port } of await tcpPorts(hostOf(ctx))) {
      yield {
        ...(await accessPoint(ctx, 'TCP Protocol Endpoint', key)),
        ...status('unknown'),
        ...enabledState(true),
        NameFormat: 'Local Address_Local Port',
        ProtocolIFType: 4111,
        ProtocolType: 27,
        PortNumber: port,
      };
    }
  },
});
