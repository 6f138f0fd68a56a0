import { isIPv6 } from 'node:net';
import type { Session } from 'net-snmp';
import { Rejection } from '../../../client/export.js';
import { CimError, systemCode } from '../../../model/errors.js';
import type { CimInstance } from '../../../model/objects.js';
import type { Schemas } from '../../../model/schema.js';
import { requireText, textOf } from '../../objects.js';
import type { Sender } from './sender.js';
import { trapOf } from './trap.js';

/** By the values of SNMPVersion. */
const FORMS: Readonly<Record<string, { version: 1 | 2 | 3; kind: 'trap' | 'inform' }>> = {
  2: { version: 1, kind: 'trap' },
  3: { version: 2, kind: 'trap' },
  4: { version: 2, kind: 'inform' },
  5: { version: 3, kind: 'trap' },
  6: { version: 3, kind: 'inform' },
};
const LEVELS = { 1: 1, 2: 2, 3: 3 };
const AUTH_PROTOCOLS = { 1: 'md5', 2: 'sha', 3: 'sha256', 4: 'sha512' };
const PRIV_PROTOCOLS = { 2: 'aes' };
const MIN_PASS_PHRASE = 8;

const invalid = (message: string) => new CimError('INVALID_PARAMETER', message);

function choice<T>(destination: CimInstance, name: string, choices: Readonly<Record<string, T>>, fallback?: number): T {
  const given = destination.get(name) ?? fallback;
  const chosen = choices[String(given)];
  if (chosen === undefined)
    throw invalid(`${name} cannot be ${given ?? 'NULL'}; use ${Object.keys(choices).join(', ')}`);
  return chosen;
}

function passPhrase(destination: CimInstance, name: string): string {
  const phrase = requireText(destination, name);
  if (phrase.length < MIN_PASS_PHRASE) throw invalid(`${name} needs at least ${MIN_PASS_PHRASE} characters`);
  return phrase;
}

function userOf(destination: CimInstance) {
  const phrases = ['SNMPSecurityAuthPassword', 'SNMPSecurityPrivPassword'].filter((name) => textOf(destination, name));
  const level = choice(destination, 'SNMPSecurityLevel', LEVELS, 1 + phrases.length);
  return {
    name: requireText(destination, 'SNMPSecurityName'),
    level,
    authProtocol: choice(destination, 'SNMPSecurityAuthProtocol', AUTH_PROTOCOLS, 2),
    authKey: level >= 2 ? passPhrase(destination, 'SNMPSecurityAuthPassword') : undefined,
    privProtocol: choice(destination, 'SNMPSecurityPrivProtocol', PRIV_PROTOCOLS, 2),
    privKey: level >= 3 ? passPhrase(destination, 'SNMPSecurityPrivPassword') : undefined,
  };
}

/** Throws for settings with which no trap could be sent. */
export function snmpSettings(destination: CimInstance) {
  const { version, kind } = choice(destination, 'SNMPVersion', FORMS);
  const host = requireText(destination, 'TargetHost')
    .trim()
    .replace(/^\[(.*)\]$/, '$1');
  if (!isIPv6(host) && !/^[\w.-]{1,253}$/.test(host)) throw invalid('TargetHost is neither a host name nor an address');
  const port = Number(destination.get('PortNumber') ?? 162);
  if (port < 1 || port > 65_535) throw invalid(`PortNumber cannot be ${port}; use 1 to 65535`);
  // The receiver of an SNMPv3 trap knows its users by the sender's engine.
  const engineID = (version === 3 && kind === 'trap' ? requireText : textOf)(destination, 'SNMPEngineID')?.replace(
    /^0x/i,
    '',
  );
  if (engineID !== undefined && version === 3 && !/^(?:[\da-f]{2}){5,32}$/i.test(engineID)) {
    throw invalid('SNMPEngineID must be 5 to 32 bytes in hexadecimal');
  }
  const branch = textOf(destination, 'EnterpriseOID')?.replace(/^\./, '');
  if (branch !== undefined && !/^1(?:\.\d{1,9}){2,100}$/.test(branch))
    throw invalid('EnterpriseOID is not an OID such as 1.3.6.1.4.1.99');
  const community = textOf(destination, 'SNMPSecurityName') ?? 'public';
  return {
    version,
    kind,
    host,
    port,
    engineID,
    branch,
    community,
    user: version === 3 ? userOf(destination) : undefined,
  };
}

async function openSession(settings: ReturnType<typeof snmpSettings>): Promise<Session> {
  const { default: snmp } = await import('net-snmp');
  const { version, host, port, engineID, community, user } = settings;
  const options = { port, trapPort: port, transport: isIPv6(host) ? 'udp6' : 'udp4' };
  const protocols = user && {
    authProtocol: snmp.AuthProtocols[user.authProtocol],
    privProtocol: snmp.PrivProtocols[user.privProtocol],
  };
  const session = user
    ? snmp.createV3Session(host, { ...user, ...protocols }, { ...options, engineID })
    : snmp.createSession(host, community, { ...options, version: version === 1 ? snmp.Version1 : snmp.Version2c });
  // A datagram that cannot be read is no answer, so the inform times out.
  session.on('error', () => {});
  return session;
}

export function snmpSender(schemas: Schemas, destination: CimInstance): Sender {
  const settings = snmpSettings(destination);
  const opening = openSession(settings);
  return {
    async send(indication) {
      const session = await opening;
      const { oid, varbinds } = trapOf(schemas, indication, settings.branch);
      // RFC 3584: SNMPv1 has the enterprise and the trap's number, without the 0 between them.
      const name = settings.version === 1 ? oid.replace(/\.0(\.\d+)$/, '$1') : oid;
      const error = await new Promise<Error | null>((done) =>
        session[settings.kind](name, varbinds, { agentAddr: '0.0.0.0' }, done),
      );
      if (systemCode(error) === 'EMSGSIZE') throw new Rejection('the trap is too large for a datagram');
      if (error) throw new Error(`SNMP to ${settings.host} port ${settings.port} failed: ${error.message}`);
    },
    close: () => void opening.then((session) => session.close()).catch(() => {}),
  };
}
