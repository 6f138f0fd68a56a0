import { type CimPath, type Context, defineProvider } from 'cimbal/sdk';
import type {
  IBM_BindsToLANEndpoint,
  IBM_CSNetworkPort,
  IBM_ElementSettingData,
  IBM_HostedAccessPoint,
  IBM_NWPortImplementsIPEndpoint,
  IBM_PortImplementsEndpoint,
  IBMi_CommPortImplementsLANEndpoint,
  IBMi_LinkAggregatorPartnerConnection,
} from '../classes.js';
import { SYSTEM } from '../common/kinds.js';
import { association, links, toAll } from '../common/links.js';
import { currentAddresses, portClass, portRef } from '../common/refs/network.js';
import { accessPointRef } from '../common/refs/scoped.js';
import { hostOf, systemRef } from '../common/scope.js';
import { interfacesByName, networkInterfaces } from '../probes/network/interfaces.js';
import { resolver } from '../probes/network/resolver.js';
import { NETWORK_ATTRIBUTES } from './attributes.js';
import { membersOf, networkDevices } from './devices.js';
import { staticSettings } from './ip-addresses.js';
import { tcpPorts } from './ip-endpoints.js';
import { linkLayerRef, linkLayers } from './lan-endpoints.js';
import { communities, trapTargets } from './snmp.js';

const ipRef = (ctx: Context, { key }: { key: string }) => accessPointRef(ctx, 'IBM_IPProtocolEndpoint', key);

export const systemPort = association<IBM_CSNetworkPort>(
  links(networkDevices, [toAll(SYSTEM)], ({ path }, refs) => ({ GroupComponent: refs.system, PartComponent: path })),
);

async function* accessPoints(ctx: Context): AsyncIterable<CimPath> {
  const host = hostOf(ctx);
  for (const nic of (await linkLayers(host)).values()) yield linkLayerRef(ctx, nic);
  for (const ip of await currentAddresses(host)) yield ipRef(ctx, ip);
  for (const { key } of await tcpPorts(host)) yield accessPointRef(ctx, 'IBM_TCPProtocolEndpoint', key);
  for (const { key } of await communities(ctx)) yield accessPointRef(ctx, 'IBM_SNMPCommunityString', key);
  for (const { key } of await trapTargets(ctx)) yield accessPointRef(ctx, 'IBM_SNMPTrapTarget', key);
}

export const hostedAccessPoint = defineProvider<IBM_HostedAccessPoint>({
  async *enumerate(ctx) {
    const Antecedent = await systemRef(ctx);
    for await (const Dependent of accessPoints(ctx)) yield { Antecedent, Dependent };
  },
});

export const portAddress = defineProvider<IBM_NWPortImplementsIPEndpoint>({
  async *enumerate(ctx) {
    const nics = await interfacesByName(hostOf(ctx));
    for (const ip of await currentAddresses(hostOf(ctx))) {
      const nic = nics.get(ip.interface);
      if (nic) yield { Antecedent: await portRef(ctx, nic), Dependent: await ipRef(ctx, ip) };
    }
  },
});

export const portLinkLayer = defineProvider<IBM_PortImplementsEndpoint>({
  async *enumerate(ctx) {
    for (const nic of (await linkLayers(hostOf(ctx))).values()) {
      if (portClass(nic) === 'IBMi_CommPort') continue;
      yield { Antecedent: await portRef(ctx, nic), Dependent: await linkLayerRef(ctx, nic) };
    }
  },
});

export const commPortLinkLayer = defineProvider<IBMi_CommPortImplementsLANEndpoint>({
  async *enumerate(ctx) {
    for (const nic of (await linkLayers(hostOf(ctx))).values()) {
      for (const port of [nic, ...(await membersOf(ctx, nic))]) {
        if (portClass(port) !== 'IBMi_CommPort') continue;
        yield { Antecedent: await portRef(ctx, port), Dependent: await linkLayerRef(ctx, nic) };
      }
    }
  },
});

export const bindsToLan = defineProvider<IBM_BindsToLANEndpoint>({
  async *enumerate(ctx) {
    const nics = await linkLayers(hostOf(ctx));
    for (const ip of await currentAddresses(hostOf(ctx))) {
      const nic = nics.get(ip.interface);
      if (!nic || nic.link === 'wireless') continue;
      const FrameType = nic.link === 'ethernet' ? 1 : 0;
      yield { Antecedent: await linkLayerRef(ctx, nic), Dependent: await ipRef(ctx, ip), FrameType };
    }
  },
});

export const bondMember = defineProvider<IBMi_LinkAggregatorPartnerConnection>({
  async *enumerate(ctx) {
    for (const bond of await networkInterfaces(hostOf(ctx))) {
      if (portClass(bond) !== 'IBM_EthernetPort') continue;
      for (const member of await membersOf(ctx, bond)) {
        const [Antecedent, Dependent] = await Promise.all([portRef(ctx, bond), portRef(ctx, member)]);
        yield { Antecedent, Dependent, NegotiatedSpeed: member.bitsPerSecond };
      }
    }
  },
});

const [IS_CURRENT, IS_NOT_CURRENT] = [1, 2];

export const elementSetting = defineProvider<IBM_ElementSettingData>({
  async *enumerate(ctx) {
    const host = hostOf(ctx);
    const system = await systemRef(ctx);
    const ofSystem = (className: string, InstanceID = className) => ({
      ManagedElement: system,
      SettingData: ctx.ref(className, { InstanceID }),
      IsCurrent: IS_CURRENT,
    });
    yield ofSystem('IBMi_NetworkSettingData', NETWORK_ATTRIBUTES);
    if (await resolver(host)) yield* [ofSystem('IBM_DNSSettingData'), ofSystem('IBM_DNSGeneralSettingData')];
    // A copy of a host's files may not tell which addresses are in use.
    const notCurrent = (await currentAddresses(host)).length > 0 ? IS_NOT_CURRENT : 0;
    for (const { key, current } of await staticSettings(host)) {
      const row = ofSystem('IBM_StaticIPAssignmentSettingData', key);
      yield current ? { ...row, ManagedElement: await ipRef(ctx, current) } : { ...row, IsCurrent: notCurrent };
    }
  },
});
