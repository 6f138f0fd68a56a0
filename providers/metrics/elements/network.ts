import { idIn, type Kind } from '../../common/kinds.js';
import {
  addressKeys,
  addressWithKey,
  IP_ENDPOINT,
  interfaceOf,
  ipRef,
  type Named,
  PORT,
  portRef,
} from '../../common/refs/network.js';
import { refsOf } from '../../common/refs/scoped.js';
import { hostOf } from '../../common/scope.js';
import type { Host } from '../../host/host.js';
import { type PortCounters, portCounters } from '../../probes/activity/devices.js';
import { type SambaCounters, sambaCounters } from '../../probes/activity/services.js';
import type { HostAddress } from '../../probes/network/addresses.js';
import { type NetworkInterface, networkInterface, networkInterfaces } from '../../probes/network/interfaces.js';
import { sambaServer } from '../../probes/network/samba.js';
import { settingOf } from '../../probes/network/setup/index.js';
import { type Change, readingOf } from '../history.js';
import { type Element, KIB, metricsOf, percent, perRequest, perSecond, type Source } from '../metric.js';

const idThrough =
  <Thing>(kind: Kind<Thing>, idOf: (thing: Thing) => string): Source['idAt'] =>
  async (ctx, path) => {
    const thing = await kind.read(ctx, idIn(kind, path) ?? '');
    return thing && idOf(thing);
  };

const portId = ({ link, name }: NetworkInterface) => `${link}:${name}`;

const port = metricsOf<NetworkInterface, PortCounters>({
  kind: 'network port',
  classes: PORT.classes,
  idAt: idThrough(PORT, portId),
  async read(ctx, only) {
    const host = hostOf(ctx);
    const name = only?.slice(only.indexOf(':') + 1);
    const nics = await (name === undefined
      ? networkInterfaces(host)
      : host.map([name], () => networkInterface(host, name)));
    if (nics.length === 0) return [];
    const [countersOf, at] = [portCounters(host.root, name), performance.now()];
    return host.map(nics, (nic) => ({
      id: portId(nic),
      name: nic.name,
      facts: nic,
      reading: readingOf(countersOf(nic.name), host.root.value(`/sys/class/net/${nic.name}/ifindex`), at),
      ref: async (ctx) => portRef(await refsOf(ctx), nic),
    }));
  },
});

function utilization({ received, sent, ms }: Change<PortCounters>, { fullDuplex, bitsPerSecond }: NetworkInterface) {
  const bytes = fullDuplex === false ? received + sent : Math.max(received, sent);
  return percent(perSecond(8 * bytes, ms), bitsPerSecond);
}

// biome-ignore format: a table
export const portMetrics = [
  port.total(['MDNP01', 'BytesTransmitted', 'bytes', 'All that the interface has sent.'], (it) => it.sent),
  port.total(['MDNP02', 'BytesReceived', 'bytes', 'All that the interface has received.'], (it) => it.received),
  port.over(['MDNP03', 'ErrorRate', 'perSecond', 'How often sending or receiving failed.'], (it) => perSecond(it.errors, it.ms)),
  port.over(['MDNP04', 'NetworkPortUtilizationPercentage', 'percent', "The traffic against the link's speed: of the busier direction, or of both on a half-duplex link."], utilization),
];

const MAX_KEY_LENGTH = 256;

const addressId = (ip: Named<HostAddress>) => `${ip.key}-${ip.interface ?? ''}-${ip.version === 4 ? 1 : 2}`;

/** The keys that an id may begin with: an interface's name can have hyphens too. */
const keysIn = (id: string) => Array.from(id.matchAll(/-/g), ({ index }) => id.slice(0, index));

const address = metricsOf<HostAddress, object>({
  kind: 'network address',
  classes: IP_ENDPOINT.classes,
  idAt: idThrough(IP_ENDPOINT, addressId),
  async read(ctx, only) {
    const host = hostOf(ctx);
    const keys = only === undefined ? await addressKeys(host) : keysIn(only.slice(0, MAX_KEY_LENGTH));
    return host.map(keys, async (key): Promise<Element<HostAddress> | undefined> => {
      const ip = await addressWithKey(host, key);
      return (
        ip && { id: addressId(ip), name: addressId(ip), facts: ip, ref: async (ctx) => ipRef(await refsOf(ctx), ip) }
      );
    });
  },
});

async function addressStatus(ip: HostAddress, host: Host): Promise<string | undefined> {
  if (ip.duplicate) return 'Failed';
  const { enabled, connected } = (await interfaceOf(host, ip)) ?? {};
  if (enabled === false || connected === false) return 'Inactive';
  return enabled || connected ? 'Active' : undefined;
}

async function autoStart(ip: HostAddress, host: Host): Promise<string | undefined> {
  const starts = ip.interface === undefined ? undefined : await settingOf(host, ip.interface, 'autoStart');
  return starts === undefined ? undefined : starts ? '*YES' : '*NO';
}

// biome-ignore format: a table
export const addressMetrics = [
  address.point(['MDNI01', 'IPInterfaceStatus', 'text', 'Active, Inactive without a link, or Failed if another host has the address.'], addressStatus),
  address.point(['MDNI02', 'IPInterfaceAutoStartStatus', 'text', '*YES if the interface is set to come up with the host, or *NO.'], autoStart),
];

const samba = metricsOf<undefined, SambaCounters>({
  kind: 'net server',
  classes: ['IBM_AdminDomain'],
  async read(ctx) {
    const host = hostOf(ctx);
    const { name } = (await sambaServer(host)) ?? {};
    if (name === undefined) return [];
    const keys = { CreationClassName: 'IBM_AdminDomain', Name: name };
    const reading = readingOf(await sambaCounters(host));
    return [{ id: name, name, facts: undefined, reading, ref: (ctx) => ctx.ref(keys.CreationClassName, keys) }];
  },
});

const perMinute = (count: number, ms: number) => 60 * perSecond(count, ms);

// biome-ignore format: a table
export const netServerMetrics = [
  samba.over(['MDNS01', 'AverageResponseTime', 'meanMs', 'How long Samba took over an SMB2 request on average.'], (it) => perRequest(it.requestMs, it.requests)),
  samba.total(['MDNS02', 'PasswordViolations', 'count', 'The logins that Samba has refused.'], (it) => it.failedLogins),
  samba.over(['MDNS03', 'SessionStartsPerMinute', 'perMinute', 'How often a client connected to Samba.'], (it) => perMinute(it.connections, it.ms)),
  samba.over(['MDNS04', 'FileOpensPerMinute', 'perMinute', 'How often a client opened a file through Samba.'], (it) => perMinute(it.opens, it.ms)),
  samba.over(['MDNS05', 'KbytesReceivedPerMinute', 'kibPerMinute', 'How fast Samba received.'], (it) => perMinute(it.received / KIB, it.ms)),
  samba.over(['MDNS06', 'KbytesSentPerMinute', 'kibPerMinute', 'How fast Samba sent.'], (it) => perMinute(it.sent / KIB, it.ms)),
  samba.none(['MDNS07', 'PrintJobsQueuedPerMinute', 'perMinute', 'How often a client of the file server queued a print job.'], 'interval'),
];
