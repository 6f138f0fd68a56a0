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
import { derived } from '../common/kinds.js';
import { labels } from '../common/properties/resource.js';
import { addressesOn, PORT } from '../common/refs/network.js';
import { instancesOf } from '../common/rows.js';
import { hostOf } from '../common/scope.js';
import { defaultGateways } from '../probes/network/addresses.js';
import { subnetMask } from '../probes/network/ip.js';
import { resolver } from '../probes/network/resolver.js';
import { sambaServer } from '../probes/network/samba.js';
import { settingOf } from '../probes/network/setup/index.js';
import { hostName } from '../probes/system/host-name.js';
import { addressProperties, STATIC_SETTING } from './ip-addresses.js';

const NOT_APPLICABLE = 2;
const STATIC = 3;

export const staticAssignment = instancesOf(STATIC_SETTING)<IBM_StaticIPAssignmentSettingData>((setting) => ({
  InstanceID: setting.key,
  ...labels('Static IP Assignment Setting Data', setting.key),
  ...addressProperties(setting),
  AddressOrigin: STATIC,
  GatewayIPv4Address: setting.version === 4 ? setting.gateway : undefined,
  GatewayIPv6Address: setting.version === 6 ? setting.gateway : undefined,
}));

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

const ADAPTER = derived({ classes: ['IBM_NetworkAdapterConfiguration'], key: 'SettingID' }, PORT, async (nic, ctx) => {
  const addresses = await addressesOn(hostOf(ctx), nic.name);
  const own = addresses.length > 0 ? addresses : undefined;
  return nic.link === 'loopback' || (nic.virtual && !own) ? undefined : { ...nic, own };
});

export const adapterConfiguration = instancesOf(ADAPTER)<IBM_NetworkAdapterConfiguration>(
  async ({ name, address, mtu, own }, _refs, ctx) => {
    const host = hostOf(ctx);
    const dns = await resolver(host);
    const routers = (await defaultGateways(host)).filter((gateway) => gateway.interface === name);
    return {
      SettingID: name,
      ...labels('Network adapter configuration', name),
      MACAddress: address,
      MTU: mtu,
      IPAddress: own?.map((ip) => ip.address),
      IPSubnet: own?.map((ip) => subnetMask(ip) ?? String(ip.prefix ?? '')),
      DefaultIPGateway: routers.length > 0 ? [...new Set(routers.map((gateway) => gateway.address))] : undefined,
      DHCPEnabled: await settingOf(host, name, 'dhcp'),
      DNSDomain: dns?.domain,
      DNSServerSearchOrder: dns?.servers,
    };
  },
);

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
