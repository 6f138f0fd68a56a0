import type { IBM_IPProtocolEndpoint, IBM_TCPProtocolEndpoint } from '../classes.js';
import { enabledState, type Health, status } from '../common/health/status.js';
import { listed, named } from '../common/kinds.js';
import { IP_ENDPOINT, interfaceOf } from '../common/refs/network.js';
import { instancesOf } from '../common/rows.js';
import { hostOf } from '../common/scope.js';
import { deriveProbe } from '../host/host.js';
import { type IpAddress, rangeOf } from '../probes/network/ip.js';
import { settingOf } from '../probes/network/setup/index.js';
import { tcpListeners } from '../probes/network/tcp.js';
import { accessPoint, withKeys } from './access-points.js';
import { linkHealth } from './devices.js';
import { addressProperties, settingsOf } from './ip-addresses.js';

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

export const ipEndpoint = instancesOf(IP_ENDPOINT)<IBM_IPProtocolEndpoint>(async (ip, _refs, ctx) => {
  const host = hostOf(ctx);
  const nic = await interfaceOf(host, ip);
  const health = ip.duplicate ? 'failed' : nic ? await linkHealth(ctx, nic) : 'unknown';
  const autoStart = ip.interface === undefined ? undefined : await settingOf(host, ip.interface, 'autoStart');
  const family = ip.version === 4 ? 1 : 2;
  return {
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
    AddressOrigin: origin(ip, (await settingsOf(host, ip)).length > 0),
    AutoStart: autoStart === undefined ? undefined : autoStart ? '*YES' : '*NO',
  };
});

/** Only listening sockets: the local end of a connection has no key that lasts from one request to the next. */
const tcpPorts = deriveProbe(tcpListeners, (found) => withKeys(found, ({ address, port }) => `${address}_${port}`));

export const TCP_ENDPOINT = listed(
  named('IBM_TCPProtocolEndpoint'),
  (ctx) => tcpPorts(hostOf(ctx)),
  ({ key }) => key,
);

export const tcpEndpoint = instancesOf(TCP_ENDPOINT)<IBM_TCPProtocolEndpoint>(async ({ key, port }, _refs, ctx) => ({
  ...(await accessPoint(ctx, 'TCP Protocol Endpoint', key)),
  ...status('unknown'),
  ...enabledState(true),
  NameFormat: 'Local Address_Local Port',
  ProtocolIFType: 4111,
  ProtocolType: 27,
  PortNumber: port,
}));
