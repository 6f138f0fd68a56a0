import { CimError, type CimInstance, type Consumer, exportIndication } from 'cimbal/sdk';
import type { IBMPSG_ConsumerTarget } from '../../classes.js';
import { quoted } from '../../common/changes.js';
import { Records } from '../../common/store/records.js';
import { storedSettings } from '../../common/store/settings.js';
import { sendTrap } from './snmp.js';
import { sendToTec } from './tec.js';

type Target = IBMPSG_ConsumerTarget['row'];

const SEND_TIMEOUT_MS = 10_000;
const SNMP_PORT = 162;
const TEC_PORT = 5529;

interface Forwarder {
  schemes: readonly string[];
  example: string;
  send(url: URL, target: Target, indication: CimInstance, signal: AbortSignal): Promise<void>;
}

const hostIn = (url: URL) => url.hostname.replace(/^\[|\]$/g, '');

const FORWARDERS: Readonly<Record<string, Forwarder>> = {
  SnmpConsumer: {
    schemes: ['snmp:'],
    example: 'snmp://host:162',
    send: (url, { Community, SNMPVersion }, indication) =>
      sendTrap(hostIn(url), Number(url.port || SNMP_PORT), Community || 'public', SNMPVersion === '1', indication),
  },
  DirectorConsumer: {
    schemes: ['http:', 'https:'],
    example: 'https://host:6989/path',
    send: (_url, { Destination, TrustedCertificates }, indication, signal) =>
      exportIndication(Destination ?? '', indication, { tls: { ca: TrustedCertificates || undefined }, signal }),
  },
  TecConsumer: {
    schemes: ['tec:'],
    example: 'tec://host:5529',
    send: (url, _target, indication, signal) =>
      sendToTec(hostIn(url), Number(url.port || TEC_PORT), indication, signal),
  },
};

const targets = new Records<Target>('consumer-target');

const isFor = ({ Consumer }: Target, name: string) => Consumer?.toLowerCase() === name.toLowerCase();

function problem(target: Target): string | undefined {
  const [name, forwarder] = Object.entries(FORWARDERS).find(([one]) => isFor(target, one)) ?? [];
  if (!forwarder) return `Consumer must be one of ${Object.keys(FORWARDERS).join(', ')}`;
  const { Destination, SNMPVersion, TrustedCertificates } = target;
  const url = Destination && URL.canParse(Destination) ? new URL(Destination) : undefined;
  if (!url?.hostname || url.port === '0' || !forwarder.schemes.includes(url.protocol)) {
    return `the Destination of a ${name} must be a URL such as ${forwarder.example}`;
  }
  if (SNMPVersion && !/^(?:1|2c)$/i.test(SNMPVersion)) {
    return 'SNMPVersion must be 1 or 2c; for version 3, subscribe with a PG_IndicationHandlerSNMPMapper';
  }
  const isPem = !TrustedCertificates || TrustedCertificates.includes('-----BEGIN CERTIFICATE-----');
  return isPem ? undefined : 'TrustedCertificates must hold certificates as PEM text, not the name of a file';
}

export const consumerTarget = storedSettings<IBMPSG_ConsumerTarget>(targets, {
  authorize({ caller }) {
    if (caller.role !== 'admin')
      throw new CimError('ACCESS_DENIED', "only an administrator may set a consumer's target");
  },
  problem,
  secret: 'Community',
  visible: ({ caller }) => caller.role === 'admin',
});

/** Sends to each of a consumer's targets. It fails if one does, so that the server keeps the indication and tries again. */
function forwarding(name: string, { send }: Forwarder): Consumer {
  return async (ctx, indication) => {
    const own = (await targets.all(ctx)).filter((target) => isFor(target, name));
    if (own.length === 0) {
      throw new CimError('FAILED', `${name} has no target; create an IBMPSG_ConsumerTarget in root/ibmsd`);
    }
    const signal = AbortSignal.timeout(SEND_TIMEOUT_MS);
    const attempt = async (target: Target) => {
      try {
        await send(new URL(target.Destination ?? ''), target, indication, signal);
        return [];
      } catch (error) {
        const cause = signal.aborted ? `no answer in ${SEND_TIMEOUT_MS / 1000} seconds` : (error as Error).message;
        return [`${quoted(target.SettingID)}: ${cause}`];
      }
    };
    const failures = (await Promise.all(own.map(attempt))).flat();
    if (failures.length > 0) throw new CimError('FAILED', `${name} could not send to ${failures.join('; ')}`);
  };
}

export const forwardingConsumers = Object.fromEntries(
  Object.entries(FORWARDERS).map(([name, forwarder]) => [name, forwarding(name, forwarder)]),
);
