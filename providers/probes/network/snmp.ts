import { type Include, readStatements, words } from '../../host/config-files.js';
import { defineProbe } from '../../host/host.js';
import { groupBy } from '../shared/group-by.js';

export interface Community {
  secret: string;
  /** The managers that may use it: an address, a network, a host name or `default` for all. */
  source: string;
  access?: 'read' | 'write';
}

export interface TrapTarget {
  host: string;
  port: string;
  transport: string;
  version?: '1' | '2c' | '3';
  inform: boolean;
  secret?: string;
}

interface SnmpAgent {
  communities: Community[];
  targets: TrapTarget[];
  contact?: string;
  location?: string;
  name?: string;
  listenAddresses: string[];
}

type Statement = readonly string[];

/** The options of snmpcmd(1) that stand alone. Every other takes a value, which may be a password. */
const PLAIN_OPTIONS = /^-(?:[dDhHV]$|-)/;

/** Parts a statement's leading options from its other words. */
function splitOptions(args: Statement, takesValue: (option: string) => boolean) {
  const options = new Map<string, string>();
  let index = 0;
  for (let option = args[0]; option?.startsWith('-'); option = args[++index]) {
    if (takesValue(option)) options.set(option, args[++index] ?? '');
    else options.set(option.slice(0, 2), option.slice(2));
  }
  return { options, rest: args.slice(index) };
}

/** Reads `[transport:]host[:port]`, where an IPv6 address with a port stands in brackets. */
function parseTarget(text: string, defaultPort = '162') {
  const [, transport = 'udp', rest = ''] =
    /^(?:(udp|tcp|dtlsudp|tlstcp|ssh|unix)(?:v6|ipv6|6)?:)?(.*)$/i.exec(text) ?? [];
  const [, bracketed, plain, port] = /^(?:\[(.*)\]|([^:]*))(?::(\d+))?$/.exec(rest) ?? [];
  return { host: bracketed ?? plain ?? rest, port: port ?? defaultPort, transport: transport.toLowerCase() };
}

function sessionTarget(args: Statement): TrapTarget | undefined {
  const { options, rest } = splitOptions(
    args,
    (option) => /^-(?:.|3[mMkK]|profile|name|tag)$/.test(option) && !PLAIN_OPTIONS.test(option),
  );
  // With more words than the target, one of them may be part of a password.
  if (rest.length !== 1 || !rest[0]) return undefined;
  const version = (['1', '2c', '3'] as const).find((known) => known === options.get('-v')?.toLowerCase());
  return { ...parseTarget(rest[0]), version, inform: options.get('-C') === 'i', secret: options.get('-c') };
}

function trapTargets(statements: readonly Statement[]): TrapTarget[] {
  let defaultSecret = 'public';
  return statements.flatMap(([keyword, ...args]): TrapTarget | never[] => {
    if (keyword === 'trapcommunity') defaultSecret = args[0] ?? defaultSecret;
    if (keyword === 'trapsess') return sessionTarget(args) ?? [];
    if (keyword !== 'trapsink' && keyword !== 'trap2sink' && keyword !== 'informsink') return [];
    const [target, secret = defaultSecret, port] = splitOptions(args, () => true).rest;
    if (!target) return [];
    const version = keyword === 'trapsink' ? '1' : '2c';
    return { ...parseTarget(target, port?.match(/^\d+$/)?.[0]), version, inform: keyword === 'informsink', secret };
  });
}

/** What `group` and `access` statements grant to each security name. */
function grants(statements: readonly Statement[]): Map<string | undefined, Community['access']> {
  const of = (keyword: string) => statements.filter((statement) => statement[0] === keyword);
  const allowed = (view: number) =>
    new Set(of('access').flatMap((rule) => (rule[view] && rule[view] !== 'none' ? [rule[1]] : [])));
  const [readers, writers] = [allowed(6), allowed(7)];
  const access = (groups: readonly Statement[]) => {
    if (groups.some((group) => writers.has(group[1]))) return 'write';
    return groups.some((group) => readers.has(group[1])) ? 'read' : undefined;
  };
  const memberships = groupBy(of('group'), (group) => group[3]);
  return new Map(Array.from(memberships, ([name, groups]) => [name, access(groups)]));
}

function communities(statements: readonly Statement[]): Community[] {
  const granted = grants(statements);
  const community = (secret: string | undefined, source: string | undefined, access: Community['access']) =>
    secret ? [{ secret, source: source && !source.startsWith('-') ? source : 'default', access }] : [];
  return statements.flatMap(([keyword = '', ...args]) => {
    if (/^r[ow]community6?$/.test(keyword)) return community(args[0], args[1], keyword[1] === 'w' ? 'write' : 'read');
    if (keyword === 'authcommunity') return community(args[1], args[2], args[0]?.includes('write') ? 'write' : 'read');
    if (!/^com2sec6?$/.test(keyword)) return [];
    const [name, source, secret] = splitOptions(args, () => true).rest;
    return community(secret, source, granted.get(name));
  });
}

/** Reads the statements of snmpd.conf(5). */
function parseSnmpd(lines: readonly string[]): SnmpAgent {
  const statements = lines.map(words).map(([keyword = '', ...args]) => [keyword.toLowerCase(), ...args]);
  // These take the rest of the line as it stands, with its quotes and `#`.
  const values = (name: string) =>
    lines.flatMap((line, index) => (statements[index]?.[0] === name ? line.slice(name.length).trim() || [] : []));
  return {
    communities: communities(statements),
    targets: trapTargets(statements),
    contact: values('syscontact').at(-1),
    location: values('syslocation').at(-1),
    name: values('sysname').at(-1),
    listenAddresses: values('agentaddress')
      .flatMap(words)
      .flatMap((list) => list.split(',').filter(Boolean)),
  };
}

function included([keyword = '', path]: Statement): Include | undefined {
  if (path && keyword.toLowerCase() === 'includedir') return { pattern: `${path}/*.conf` };
  return path && keyword.toLowerCase() === 'includefile' ? { pattern: path } : undefined;
}

/** The settings of the Net-SNMP agent, where there are any that we may read. */
export const snmpAgent = defineProbe<SnmpAgent | undefined>({
  linux({ root }) {
    const statements = readStatements(root, ['/etc/snmp/snmpd.conf', '/etc/snmp/snmpd.local.conf'], included);
    return statements.length > 0 ? parseSnmpd(statements) : undefined;
  },
});
