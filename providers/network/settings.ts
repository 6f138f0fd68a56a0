import { defineProvider } from 'cimbal/sdk';
import type {
  IBM_AdminDomain,
  IBM_DNSGeneralSettingData,
  IBM_DNSSettingData,
  IBM_NetworkAdapterConfiguration,
  IBM_NetworkID,
  IBM_StaticIPAssignmentSettingData,
} from '../classes.js';
import { enabledState, status } from '../common/health/status.js';
import { labels } from '../common/properties/resource.js';
import { currentAddresses } from '../common/refs/network.js';
import { hostOf } from '../common/scope.js';
import { defaultGateways } from '../probes/network/addresses.js';
import { networkInterfaces } from '../probes/network/interfaces.js';
import { subnetMask } from '../probes/network/ip.js';
import { resolver } from '../probes/network/resolver.js';
import { sambaServer } from '../probes/network/samba.js';
import { interfaceSetups, settingOf } from '../probes/network/setup/index.js';
import { groupBy } from '../probes/shared/group-by.js';
import { hostName } from '../probes/system/host-name.js';
import { addressProperties, staticSettings } from './ip-addresses.js';

const NOT_APPLICABLE = 2;
const STATIC = 3;

export const staticAssignment = defineProvider<IBM_StaticIPAssignmentSettingData>({
  async *enumerate(ctx) {
    for (const setting of await staticSettings(hostOf(ctx))) {
      yield {
        InstanceID: setting.key,
        ...labels('Static IP Assignment Setting Data', setting.key),
        ...addressProperties(setting),
        AddressOrigin: STATIC,
        GatewayIPv4Address: setting.version === 4 ? setting.gateway : undefined,
        GatewayIPv6Address: setting.version === 6 ? setting.gateway : undefined,
      };
    }
  },
});

/** Each DNS class has one instance, whose InstanceID is the name of the class. */
function dnsSetting(Caption: string) {
  const name = `IBM_${Caption}`;
  const Description = `${Caption} information`;
  return { InstanceID: name, ElementName: name, Caption, Description, AddressOrigin: NOT_APPLICABLE };
}

export const dnsSettings = defineProvider<IBM_DNSSettingData>({
  async *enumerate(ctx) {
    const dns = await resolver(hostOf(ctx));
    if (!dns) return;
    yield {
      ...dnsSetting('DNSSettingData'),
      DNSServerAddresses: dns.servers,
      DomainName: dns.domain,
      RequestedHostname: (await hostName(hostOf(ctx)))?.split('.')[0],
    };
  },
});

export const dnsGeneralSettings = defineProvider<IBM_DNSGeneralSettingData>({
  async *enumerate(ctx) {
    const dns = await resolver(hostOf(ctx));
    if (dns) yield { ...dnsSetting('DNSGeneralSettingData'), DNSSuffixesToAppend: dns.search };
  },
});

export const adapterConfiguration = defineProvider<IBM_NetworkAdapterConfiguration>({
  async *enumerate(ctx) {
    const host = hostOf(ctx);
    const addresses = groupBy(await currentAddresses(host), (ip) => ip.interface);
    const gateways = groupBy(await defaultGateways(host), (gateway) => gateway.interface);
    const [dns, setups] = await Promise.all([resolver(host), interfaceSetups(host)]);
    for (const { name, link, virtual, address, mtu } of await networkInterfaces(host)) {
      const own = addresses.get(name);
      if (link === 'loopback' || (virtual && !own)) continue;
      const routers = gateways.get(name)?.map((gateway) => gateway.address);
      yield {
        SettingID: name,
        ...labels('Network adapter configuration', name),
        MACAddress: address,
        MTU: mtu,
        IPAddress: own?.map((ip) => ip.address),
        IPSubnet: own?.map((ip) => subnetMask(ip) ?? String(ip.prefix ?? '')),
        DefaultIPGateway: routers && [...new Set(routers)],
        DHCPEnabled: settingOf(setups, name, 'dhcp'),
        DNSDomain: dns?.domain,
        DNSServerSearchOrder: dns?.servers,
      };
    }
  },
});

export const networkId = defineProvider<IBM_NetworkID>({
  async *enumerate(ctx) {
    const host = hostOf(ctx);
    yield {
      SettingID: 'NetworkID',
      ElementName: 'Network identity',
      Caption: 'Network identity',
      Description: 'The names under which the network knows the host',
      ComputerName: await hostName(host),
      Domain: (await resolver(host))?.domain,
      Workgroup: (await sambaServer(host))?.workgroup,
    };
  },
});

export const adminDomain = defineProvider<IBM_AdminDomain>({
  async *enumerate(ctx) {
    const server = await sambaServer(hostOf(ctx));
    if (!server) return;
    yield {
      CreationClassName: ctx.className,
      Name: server.name,
      NameFormat: 'Other',
      ...labels('Net server', server.name),
      ...status('unknown'),
      ...enabledState(undefined),
      DomainName: server.workgroup,
      ServerDescription: server.description,
    };
  },
});
