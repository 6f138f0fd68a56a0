import { configText, entriesOf, flag, layeredFiles, parseIni } from '../../../host/config-files.js';
import type { Host } from '../../../host/host.js';
import { addressesIn, type InterfaceSetup, LEFTOVER } from './setup.js';

const DIRECTORIES = ['/run', '/etc', '/usr/lib'].map((top) => `${top}/NetworkManager/system-connections`);

/** Reads a connection of nm-settings-keyfile(5). */
function parseKeyfile(text: string): InterfaceSetup | undefined {
  const sections = parseIni(text);
  const settings = (name: string) => new Map(entriesOf(sections, name));
  const connection = settings('connection');
  if (connection.size === 0) return undefined;
  const method = (family: Map<string, string>) => family.get('method')?.toLowerCase() ?? 'auto';
  const families = [settings('ipv4'), settings('ipv6')].filter(
    (family) => !/^(?:disabled|ignore)$/.test(method(family)),
  );
  // Each is `address/prefix,gateway`, or `address;prefix;gateway` in old files.
  const entries = families
    .flatMap((family) => [...family])
    .filter(([key]) => /^address(?:es)?\d*$/.test(key))
    .map(([, value]) => value.replace(/;(\d+)(?=;|$)/, '/$1').split(/[,;]/));
  const gateways = addressesIn([...families.map((family) => family.get('gateway')), ...entries.map(([, via]) => via)]);
  const isMember = connection.has('master') || connection.has('controller');
  return {
    interface: connection.get('interface-name'),
    dhcp: !isMember && method(settings('ipv4')) === 'auto',
    autoStart: flag(connection.get('autoconnect')) ?? true,
    addresses: addressesIn(entries.map(([address]) => address)),
    gateways: gateways.filter(({ address }) => address !== '0.0.0.0' && address !== '::'),
  };
}

export function networkManager(host: Host): Promise<InterfaceSetup[]> {
  return host.map(layeredFiles(host.root, DIRECTORIES, '*'), (path) => {
    const text = LEFTOVER.test(path) ? undefined : configText(host.root, path);
    // NetworkManager also writes down what it finds on interfaces that others have set up. That is no setting.
    return text && !/^external=true$/m.test(text) ? parseKeyfile(text) : undefined;
  });
}
