import { getServers } from 'node:dns';
import { configText, statements, words } from '../../host/config-files.js';
import { defineProbe, type Host } from '../../host/host.js';
import { hostName } from '../system/host-name.js';
import { parseAddress } from './ip.js';

interface Resolver {
  servers: string[];
  /** The domains that are tried for a short name. */
  search?: string[];
  domain?: string;
}

/** The addresses at which systemd-resolved passes queries on to the real servers. */
const STUBS = new Set(['127.0.0.53', '127.0.0.54']);

function parseResolvConf(text: string): Resolver {
  const resolver: Resolver = { servers: [] };
  for (const line of statements(text)) {
    const [word = '', ...values] = words(line.split(';')[0] ?? '');
    const keyword = word.toLowerCase();
    const domains = values.filter((name) => name !== '.');
    if (keyword === 'nameserver' && parseAddress(values[0])) resolver.servers.push(values[0] as string);
    if (keyword === 'domain') resolver.domain = domains[0];
    // Of these two, the last one in the file counts.
    if (keyword === 'domain' || keyword === 'search') resolver.search = domains;
  }
  return resolver;
}

/** What follows the first dot in the host's full name, which /etc/hosts may be alone in knowing. */
async function ownDomain(host: Host): Promise<string | undefined> {
  const name = (await hostName(host))?.toLowerCase();
  if (!name) return undefined;
  const entries = statements(configText(host.root, '/etc/hosts')?.toLowerCase() ?? '').map(words);
  const full = name.includes('.')
    ? name
    : entries.find((entry) => entry.includes(name) && entry[1]?.startsWith(`${name}.`))?.[1];
  return full?.slice(full.indexOf('.') + 1) || undefined;
}

async function fromFiles(host: Host): Promise<Resolver | undefined> {
  const text = configText(host.root, '/etc/resolv.conf');
  if (text === undefined) return undefined;
  const found = parseResolvConf(text);
  const stub = found.servers.length > 0 && found.servers.every((server) => STUBS.has(server));
  const upstream = stub ? parseResolvConf(configText(host.root, '/run/systemd/resolve/resolv.conf') ?? '').servers : [];
  return {
    ...found,
    servers: upstream.length > 0 ? upstream : found.servers,
    domain: found.domain ?? (await ownDomain(host)),
  };
}

/** The DNS client's settings. Nothing is looked up. */
export const resolver = defineProbe<Resolver | undefined>({
  linux: fromFiles,
  portable: async (host) => (await fromFiles(host)) ?? { servers: getServers(), domain: await ownDomain(host) },
});
