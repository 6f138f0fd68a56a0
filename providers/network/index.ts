import type { Area } from '../common/scope.js';
import * as links from './associations.js';
import { networkAttributes } from './attributes.js';
import { ipEndpoint, tcpEndpoint } from './ip-endpoints.js';
import { lanEndpoint, wirelessEndpoint } from './lan-endpoints.js';
import { commPort, ethernetPort, plainPort } from './ports.js';
import * as settings from './settings.js';
import { communityString, snmpConfiguration, trapTarget } from './snmp.js';

export const network: Area = {
  IBM_EthernetPort: ethernetPort,
  IBM_WirelessPort: plainPort('Wireless port'),
  IBM_TokenRingPort: plainPort('TokenRing port'),
  IBMOS400_NetworkPort: plainPort('Network port'),
  IBMi_CommPort: commPort,

  IBM_LANEndpoint: lanEndpoint,
  IBM_WirelessLANEndpoint: wirelessEndpoint,
  IBM_IPProtocolEndpoint: ipEndpoint,
  IBM_TCPProtocolEndpoint: tcpEndpoint,

  IBM_StaticIPAssignmentSettingData: settings.staticAssignment,
  IBM_DNSSettingData: settings.dnsSettings,
  IBM_DNSGeneralSettingData: settings.dnsGeneralSettings,
  IBM_AdminDomain: settings.adminDomain,
  IBM_NetworkAdapterConfiguration: settings.adapterConfiguration,
  IBMPSG_NetworkAdapterConfiguration: settings.adapterConfiguration,
  IBM_NetworkID: settings.networkId,
  IBMPSG_NetworkID: settings.networkId,
  IBMi_NetworkSettingData: networkAttributes,

  IBM_SNMPCommunityString: communityString,
  IBM_SNMPTrapTarget: trapTarget,
  IBM_SNMPConfiguration: snmpConfiguration,
  IBMPSG_SNMPConfiguration: snmpConfiguration,

  IBM_CSNetworkPort: links.systemPort,
  IBM_HostedAccessPoint: links.hostedAccessPoint,
  IBM_DeviceSAPImplementation: links.portAddress,
  IBM_NWPortImplementsIPEndpoint: links.portAddress,
  IBM_PortImplementsEndpoint: links.portLinkLayer,
  IBMi_CommPortImplementsLANEndpoint: links.commPortLinkLayer,
  IBM_BindsToLANEndpoint: links.bindsToLan,
  IBMi_LinkAggregatorPartnerConnection: links.bondMember,
  IBM_ElementSettingData: links.elementSetting,
};
