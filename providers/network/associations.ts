import type { Context } from 'cimbal/sdk';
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
import { identified, type Kind, listed, SYSTEM } from '../common/kinds.js';
import { association, links, toAll, via } from '../common/links.js';
import {
  addressesOn,
  addressKeys,
  IP_ENDPOINT,
  interfaceOf,
  ipRef,
  PORT,
  portClass,
  portRef,
} from '../common/refs/network.js';
import { hostOf, perRequest } from '../common/scope.js';
import { resolver } from '../probes/network/resolver.js';
import { NETWORK_ATTRIBUTES } from './attributes.js';
import { bondsOf, membersOf, networkDevices } from './devices.js';
import { addressSetBy, STATIC_SETTING, settingsOf } from './ip-addresses.js';
import { TCP_ENDPOINT } from './ip-endpoints.js';
import { LINK_LAYER, linkLayerOf, linkLayerRef } from './lan-endpoints.js';
import { COMMUNITY, TRAP_TARGET } from './snmp.js';

export const systemPort = association<IBM_CSNetworkPort>(
  links(networkDevices, [toAll(SYSTEM)], ({ path }, refs) => ({ GroupComponent: refs.system, PartComponent: path })),
);

const hosted = <Thing extends { key: string }>(kind: Kind<Thing>) =>
  links(kind, [toAll(SYSTEM)], (thing, refs) => ({
    Antecedent: refs.system,
    Dependent: refs.endpoint(kind.classOf?.(thing) ?? (kind.classes[0] as string), thing.key),
  }));

export const hostedAccessPoint = association<IBM_HostedAccessPoint>(
  hosted(LINK_LAYER),
  hosted(IP_ENDPOINT),
  hosted(TCP_ENDPOINT),
  hosted(COMMUNITY),
  hosted(TRAP_TARGET),
);

const addressesOfPort = async (ctx: Context, name: string) =>
  (await addressesOn(hostOf(ctx), name)).map(({ key }) => key);

async function portOfLinkLayer(ctx: Context, key: string): Promise<string[]> {
  const nic = await LINK_LAYER.read(ctx, key);
  return nic ? [nic.name] : [];
}

export const portAddress = association<IBM_NWPortImplementsIPEndpoint>(
  links(IP_ENDPOINT, [via(PORT, addressesOfPort)], async (ip, refs, ctx) => {
    const nic = await interfaceOf(hostOf(ctx), ip);
    return nic && { Antecedent: portRef(refs, nic), Dependent: ipRef(refs, ip) };
  }),
);

export const portLinkLayer = association<IBM_PortImplementsEndpoint>(
  links(PORT, [via(LINK_LAYER, portOfLinkLayer)], async (nic, refs, ctx) => {
    const endpoint = portClass(nic) === 'IBMi_CommPort' ? undefined : await linkLayerOf(hostOf(ctx), nic);
    return endpoint && { Antecedent: portRef(refs, nic), Dependent: linkLayerRef(refs, endpoint) };
  }),
);

/** From a port to the bonds that it is a member of. */
const MEMBER = via(PORT, bondsOf);

export const commPortLinkLayer = association<IBMi_CommPortImplementsLANEndpoint>(
  links(PORT, [MEMBER, via(LINK_LAYER, portOfLinkLayer)], async (nic, refs, ctx) => {
    const ports = [nic, ...(await membersOf(ctx, nic))].filter((port) => portClass(port) === 'IBMi_CommPort');
    const endpoint = ports.length > 0 ? await linkLayerOf(hostOf(ctx), nic) : undefined;
    return (
      endpoint && ports.map((port) => ({ Antecedent: portRef(refs, port), Dependent: linkLayerRef(refs, endpoint) }))
    );
  }),
);

const BOUND = via(LINK_LAYER, async (ctx, key) => {
  const nic = await LINK_LAYER.read(ctx, key);
  return nic ? addressesOfPort(ctx, nic.name) : [];
});

export const bindsToLan = association<IBM_BindsToLANEndpoint>(
  links(IP_ENDPOINT, [BOUND], async (ip, refs, ctx) => {
    const nic = await linkLayerOf(hostOf(ctx), await interfaceOf(hostOf(ctx), ip));
    if (!nic || nic.link === 'wireless') return undefined;
    return {
      Antecedent: linkLayerRef(refs, nic),
      Dependent: ipRef(refs, ip),
      FrameType: nic.link === 'ethernet' ? 1 : 0,
    };
  }),
);

export const bondMember = association<IBMi_LinkAggregatorPartnerConnection>(
  links(PORT, [MEMBER], async (bond, refs, ctx) =>
    (portClass(bond) === 'IBM_EthernetPort' ? await membersOf(ctx, bond) : []).map((member) => ({
      Antecedent: portRef(refs, bond),
      Dependent: portRef(refs, member),
      NegotiatedSpeed: member.bitsPerSecond,
    })),
  ),
);

const [IS_CURRENT, IS_NOT_CURRENT] = [1, 2];
const DNS_CLASSES = ['IBM_DNSSettingData', 'IBM_DNSGeneralSettingData'];

/** The settings of the whole host. Each class has one. */
const HOST_SETTING = listed(
  identified('IBMi_NetworkSettingData', ...DNS_CLASSES),
  async (ctx) => [
    { className: 'IBMi_NetworkSettingData', InstanceID: NETWORK_ATTRIBUTES },
    ...((await resolver(hostOf(ctx))) ? DNS_CLASSES : []).map((className) => ({ className, InstanceID: className })),
  ],
  ({ InstanceID }) => InstanceID,
);

const SET_ADDRESS = via(IP_ENDPOINT, async (ctx, key) => {
  const ip = await IP_ENDPOINT.read(ctx, key);
  return ip ? settingsOf(hostOf(ctx), ip) : [];
});

/** A copy of a host's files may not tell which addresses are in use. */
const notCurrent = perRequest(async (ctx) => ((await addressKeys(hostOf(ctx))).length > 0 ? IS_NOT_CURRENT : 0));

export const elementSetting = association<IBM_ElementSettingData>(
  links(HOST_SETTING, [toAll(SYSTEM)], ({ className, InstanceID }, refs, ctx) => ({
    ManagedElement: refs.system,
    SettingData: ctx.ref(className, { InstanceID }),
    IsCurrent: IS_CURRENT,
  })),
  links(STATIC_SETTING, [toAll(SYSTEM), SET_ADDRESS], async (setting, refs, ctx) => {
    const current = await addressSetBy(hostOf(ctx), setting);
    return {
      ManagedElement: current ? ipRef(refs, current) : refs.system,
      SettingData: ctx.ref('IBM_StaticIPAssignmentSettingData', { InstanceID: setting.key }),
      IsCurrent: current ? IS_CURRENT : await notCurrent(ctx),
    };
  }),
);
