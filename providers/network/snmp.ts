import { isIP } from 'node:net';
import { type Context, defineProvider } from 'cimbal/sdk';
import type { IBM_SNMPCommunityString, IBM_SNMPConfiguration, IBM_SNMPTrapTarget } from '../classes.js';
import { enabledState, status } from '../common/health/status.js';
import { listed, named } from '../common/kinds.js';
import { hostOf, scopeKeys } from '../common/scope.js';
import { snmpAgent } from '../probes/network/snmp.js';
import { withKeys } from './access-points.js';

/** Community strings are passwords. They leave this file through here alone, and are never part of a key. */
const forAdministrators = <T>(ctx: Context, secret: T) => (ctx.caller.role === 'admin' ? secret : undefined);

async function communities(ctx: Context) {
  return withKeys((await snmpAgent(hostOf(ctx)))?.communities ?? [], ({ source }) => source);
}

async function trapTargets(ctx: Context) {
  return withKeys((await snmpAgent(hostOf(ctx)))?.targets ?? [], ({ host }) => host);
}

export const COMMUNITY = listed(named('IBM_SNMPCommunityString'), communities, ({ key }) => key);
export const TRAP_TARGET = listed(named('IBM_SNMPTrapTarget'), trapTargets, ({ key }) => key);

async function entry(ctx: Context, Caption: string, { key, secret }: { key: string; secret?: string }) {
  const scope = await scopeKeys(ctx);
  return {
    ...scope,
    ...status('unknown'),
    ...enabledState(undefined),
    Name: key,
    ElementName: key,
    Caption,
    Description: `${Caption} information for ${scope.SystemName}`,
    CommunityString: forAdministrators(ctx, secret),
  };
}

export const communityString = defineProvider<IBM_SNMPCommunityString>({
  async *enumerate(ctx) {
    for (const community of await communities(ctx)) {
      yield {
        ...(await entry(ctx, 'SNMP Community String', community)),
        TypeOfAccess: community.access ? { read: 1, write: 2 }[community.access] : 0,
      };
    }
  },
});

const VERSIONS = { 1: 1, '2c': 2, 3: 3 };
const PORT_PROTOCOLS: Readonly<Record<string, number>> = { tcp: 2, tlstcp: 2, ssh: 2, udp: 3, dtlsudp: 3 };
/** DMTF's InfoFormat, by what `isIP` says. */
const INFO_FORMATS: Readonly<Record<number, number>> = { 0: 2, 4: 3, 6: 4 };
const TRAP_DESTINATION = 4;

export const trapTarget = defineProvider<IBM_SNMPTrapTarget>({
  async *enumerate(ctx) {
    for (const target of await trapTargets(ctx)) {
      const protocol = PORT_PROTOCOLS[target.transport];
      yield {
        ...(await entry(ctx, 'SNMP Trap Target', target)),
        AccessInfo: target.host,
        InfoFormat: protocol ? INFO_FORMATS[isIP(target.host)] : undefined,
        AccessContext: TRAP_DESTINATION,
        PortInfo: protocol ? target.port : undefined,
        PortProtocol: protocol ?? 1,
        OtherProtocolDescription: protocol ? undefined : target.transport,
        NotificationMessage: target.inform ? 2 : 1,
        SNMPVersion: target.version && VERSIONS[target.version],
      };
    }
  },
});

export const snmpConfiguration = defineProvider<IBM_SNMPConfiguration>({
  async *enumerate(ctx) {
    const agent = await snmpAgent(hostOf(ctx));
    if (!agent) return;
    yield {
      SettingID: 'SNMPConfiguration',
      ElementName: 'SNMP configuration',
      Caption: 'SNMP configuration',
      Description: 'The settings of the SNMP agent',
      SystemContact: agent.contact,
      SystemLocation: agent.location,
      SystemName: agent.name,
      AgentAddresses: agent.listenAddresses,
      CommunityNames: forAdministrators(ctx, [...new Set(agent.communities.map(({ secret }) => secret))]),
      TrapDestinations: [...new Set(agent.targets.map(({ host }) => host))],
    };
  },
});
