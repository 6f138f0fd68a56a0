import { createRequire } from 'node:module';
import { isIP } from 'node:net';
import { componentList } from './trace-components.js';

/** One configuration property: its default, its check and its help. */
export interface PropertyRow<T> {
  readonly default: string;
  /** Whether a change takes effect without a restart. */
  readonly dynamic: boolean;
  readonly help: string;
  /** Reads the text of a value, or throws an error that says what is wanted. */
  readonly parse: (text: string) => T;
}

const fixed = <T>(value: string, parse: (text: string) => T, help: string): PropertyRow<T> => ({
  default: value,
  dynamic: false,
  help,
  parse,
});
const dynamic = <T>(value: string, parse: (text: string) => T, help: string): PropertyRow<T> => ({
  default: value,
  dynamic: true,
  help,
  parse,
});

const text = (value: string): string => value;

function path(value: string): string {
  if (value === '') throw new Error('give a path');
  return value;
}

function oneOf<const T extends string>(...choices: T[]): (value: string) => T {
  return (value) => {
    const choice = choices.find((candidate) => candidate.toLowerCase() === value.toLowerCase());
    if (choice === undefined) throw new Error(`use ${choices.slice(0, -1).join(', ')} or ${choices.at(-1)}`);
    return choice;
  };
}

const flag = (value: string): boolean => oneOf('true', 'false')(value) === 'true';

function integer(min: number, max: number): (value: string) => number {
  return (value) => {
    if (!/^\d+$/.test(value) || Number(value) < min || Number(value) > max) {
      throw new Error(`use a whole number from ${min} to ${max}`);
    }
    return Number(value);
  };
}

const port = integer(0, 65_535);
/** Timers hold at most 2^31 milliseconds. */
const seconds = (min: number) => integer(min, 2_000_000);

function addresses(value: string): string {
  const list = value.split(',').map((address) => address.trim().replace(/^\[(.*)\]$/, '$1'));
  if (list.length === 1 && /^(all|loopback)$/i.test(value)) return oneOf('All', 'loopback')(value);
  if (!list.every((address) => isIP(address) || address === 'localhost')) {
    throw new Error('use IP addresses separated by commas, loopback or All');
  }
  return list.join(',');
}

function cipherList(value: string): string {
  if (value === 'DEFAULT') return value;
  const tls = createRequire(import.meta.url)('node:tls') as typeof import('node:tls');
  try {
    tls.createSecureContext({ ciphers: path(value) });
  } catch {
    throw new Error('it selects no cipher; use DEFAULT, or an OpenSSL cipher list such as ECDHE+AESGCM');
  }
  return value;
}

function serviceName(value: string): string {
  if (!/^[\w.-]*$/.test(value)) throw new Error("use the name of a file in PAM's configuration directory");
  return value;
}

/** Gives `host:port`, with an IPv6 address in brackets. */
function agentAddress(value: string): string {
  // Node's pattern for IPv6 takes milliseconds to compile, which every start would pay for the default.
  const isBareIPv6 = /:.*:/.test(value) && isIP(value) === 6;
  const match = /^(\[[\da-f:.]+\]|[\w.-]+)(?::(\d+))?$/i.exec(isBareIPv6 ? `[${value}]` : value);
  const [, host = '', given = '427'] = match ?? [];
  if (!match || (/^\[|^[\d.]+$/.test(host) && !isIP(host.replace(/[[\]]/g, '')))) {
    throw new Error('use an IP address or a host name, with a port if it is not 427, such as [::1]:427');
  }
  if (/^\[ff[\da-f]{2}:|^2(?:2[4-9]|3\d)\.[\d.]+$/i.test(host))
    throw new Error('use one agent, not a multicast address');
  return `${host}:${integer(1, 65_535)(given)}`;
}

export const PROPERTIES = {
  daemon: fixed('false', flag, 'Detach from the terminal once the server is ready.'),
  listenAddress: fixed('loopback', addresses, 'IP addresses separated by commas, loopback, or All.'),
  enableHttpConnection: fixed('false', flag, 'Listen for plain HTTP.'),
  enableHttpsConnection: fixed('true', flag, 'Listen for HTTPS.'),
  httpPort: fixed('5988', (value) => port(value || '5988'), 'The HTTP port. 0 picks a free one.'),
  httpsPort: fixed('5989', port, 'The HTTPS port. 0 picks a free one.'),
  enableAuthentication: fixed('true', flag, 'Require network clients to authenticate.'),
  sslCertificateFilePath: fixed(
    'ssl/keystore/servercert.pem',
    path,
    "The server's certificate. A missing one is made.",
  ),
  sslKeyFilePath: fixed(
    'ssl/keystore/serverkey.pem',
    text,
    "The server's private key. If empty, it is in the certificate's file.",
  ),
  sslClientVerificationMode: fixed(
    'optional',
    oneOf('required', 'optional', 'disabled'),
    'Whether HTTPS clients must, may or cannot show a trusted certificate.',
  ),
  sslTrustStore: fixed(
    'ssl/truststore/',
    text,
    'The directory or file of trusted certificates. If empty, none is trusted.',
  ),
  sslTrustStoreUserName: fixed('', text, 'The user of every certificate, when sslTrustStore is a file.'),
  crlStore: fixed('ssl/crlstore/', text, 'The directory or file of certificate revocation lists.'),
  sslCipherSuite: fixed('DEFAULT', cipherList, 'The ciphers that clients may use, as an OpenSSL cipher list.'),
  exportPort: fixed(
    'off',
    (value) => (/^(off)?$/i.test(value) ? ('off' as const) : port(value)),
    'The HTTPS port for incoming indications, 5990 by convention. It always needs a trusted certificate.',
  ),
  pamService: fixed(
    'cimbal',
    serviceName,
    'The PAM service that checks system accounts. If empty, their passwords are not accepted.',
  ),
  pamConfigDir: fixed('', text, "The directory of that service's file. If empty, the system's."),
  hostAliases: dynamic(
    '',
    text,
    'More DNS names of this host, separated by commas, that browsers may use while authentication is off.',
  ),
  enableAuditLog: dynamic(
    'false',
    flag,
    'Also record logins and every change. Failed logins, refusals and host changes are always recorded.',
  ),
  maxConnections: dynamic(
    '4096',
    integer(1, 1_000_000),
    'The most connections at once. Administrators on the local socket are not counted.',
  ),
  maxConnectionsPerClient: dynamic(
    '1024',
    integer(1, 1_000_000),
    'The most connections from one address, or one local user.',
  ),
  requestTimeout: fixed('60', seconds(1), 'Seconds that a client has to send a whole request, and to log in.'),
  idleConnectionTimeout: fixed('0', seconds(0), 'Seconds until an idle connection is closed. 0 sets no limit.'),
  idleSessionTimeout: fixed('0', seconds(0), 'The old name of idleConnectionTimeout. It counts while that is 0.'),
  maxRequestKBytes: dynamic('16384', integer(1, 262_144), 'Larger requests get HTTP 413.'),
  socketWriteTimeout: dynamic('20', seconds(1), 'Seconds that a client may go without reading its reply.'),
  shutdownTimeout: dynamic('60', seconds(2), 'Seconds that requests in flight get when the server stops.'),
  logdir: dynamic('logs', path, 'The directory of the log.'),
  logLevel: dynamic(
    'INFORMATION',
    oneOf('TRACE', 'INFORMATION', 'WARNING', 'SEVERE', 'FATAL'),
    'The least serious messages that are logged: TRACE, INFORMATION, WARNING, SEVERE or FATAL.',
  ),
  maxLogFileSizeKBytes: dynamic(
    '32768',
    integer(32, 2 ** 31),
    'The size at which a log or trace starts a new file. One older file is kept.',
  ),
  traceLevel: dynamic('0', integer(0, 5), 'The detail of the trace, from 1 (failures) to 5. 0 turns it off.'),
  traceComponents: dynamic('', componentList, 'The components to trace, separated by commas, or ALL.'),
  traceFacility: dynamic('File', oneOf('File', 'Log'), 'Where the trace goes: File or Log.'),
  traceFilePath: dynamic('cimserver.trc', path, 'The trace file. A relative path begins in logdir.'),
  enableAssociationTraversal: fixed('true', flag, 'Answer the association operations.'),
  repositoryIsDefaultInstanceProvider: fixed(
    'true',
    flag,
    'Keep instances of classes that have no provider in the repository.',
  ),
  pullOperationsDefaultTimeout: dynamic('30', seconds(1), 'Seconds that an open enumeration waits for its next pull.'),
  pullOperationsMaxTimeout: dynamic('90', seconds(1), 'The longest OperationTimeout that a client may ask for.'),
  pullOperationsMaxObjectCount: dynamic(
    '10000',
    integer(1, 1_000_000),
    'The largest MaxObjectCount that a client may ask for.',
  ),
  providerDir: fixed(
    '',
    text,
    'More provider directories, separated by colons. They follow the shipped pack and 3rdprovider.',
  ),
  forceProviderProcesses: fixed('true', flag, 'Run providers in agent processes, not in the server.'),
  maxProviderProcesses: fixed('0', integer(0, 100_000), 'The most agents that run at once. 0 sets no limit.'),
  providerTimeout: dynamic('30', seconds(1), 'Seconds that a provider may go without making progress.'),
  providerMemoryLimitMB: fixed('512', integer(96, 1_048_576), 'The resident memory that one agent may use.'),
  providerIdleTimeout: dynamic('300', seconds(1), 'Seconds until an unused agent stops.'),
  maxFailedProviderModuleRestarts: dynamic(
    '3',
    integer(0, 1_000_000),
    'Failures after which a module is Degraded and its indications stay off.',
  ),
  enableIndicationService: dynamic('true', flag, 'Take subscriptions and deliver indications.'),
  enableSubscriptionsForNonprivilegedUsers: fixed('true', flag, 'Let users who are not administrators subscribe.'),
  maxIndicationDeliveryRetryAttempts: fixed(
    '5',
    integer(0, 65_535),
    'How often an indication is sent again before it is given up on.',
  ),
  minIndicationDeliveryRetryInterval: fixed('480', seconds(1), 'Seconds between attempts to reach a destination.'),
  maxIndicationQueueLength: dynamic(
    '100000',
    integer(1, 10_000_000),
    'How many indications may wait for one destination. Past that, the oldest are dropped.',
  ),
  indicationPollInterval: dynamic('2', seconds(1), 'Seconds between the enumerations behind lifecycle indications.'),
  enableNormalization: dynamic('false', flag, "Give properties that a provider leaves out their class's defaults."),
  excludeModulesFromNormalization: fixed(
    '',
    text,
    'Modules, separated by commas, that enableNormalization does not apply to.',
  ),
  slp: fixed('false', flag, 'Register the server with an SLP agent.'),
  slpAgent: fixed('127.0.0.1:427', agentAddress, "The SLP agent's IP address or host name, and its TCP port."),
  slpLifetime: fixed('1800', integer(2, 65_535), 'Seconds that an SLP registration lasts. It is renewed halfway.'),
  sysroot: fixed('/', path, "The directory that probes treat as the host's root."),
  probeSource: fixed('auto', oneOf('auto', 'linux', 'portable'), 'Where the shipped providers get their facts.'),
  enableHostChanges: fixed('false', flag, 'Let the shipped providers change the host.'),
} as const;

export type PropertyName = keyof typeof PROPERTIES;
export type ConfigValues = { readonly [N in PropertyName]: ReturnType<(typeof PROPERTIES)[N]['parse']> };
