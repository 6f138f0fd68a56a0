import { posix } from 'node:path';
import {
  configText,
  entriesOf,
  flag,
  layeredFiles,
  parseIni,
  type Section,
  words,
} from '../../../host/config-files.js';
import type { Host } from '../../../host/host.js';
import { addressesIn, type InterfaceSetup, isDefaultRoute } from './setup.js';

const DIRECTORIES = ['/etc', '/run', '/usr/local/lib', '/usr/lib', '/lib'].map((top) => `${top}/systemd/network`);

/** The values of a key that may repeat. An empty one clears those before it. */
function values(sections: readonly Section[], section: string, key: string): string[] {
  const all = entriesOf(sections, section).flatMap(([name, value]) => (name === key ? value : []));
  return all.slice(all.lastIndexOf('') + 1);
}

/** Reads a file of systemd.network(5), followed by its drop-ins. */
function parseNetwork(text: string): InterfaceSetup {
  const sections = parseIni(text);
  const names = values(sections, 'match', 'name').flatMap(words);
  // With more conditions than one name, only systemd knows which interface is meant.
  const byNameAlone = names.length === 1 && entriesOf(sections, 'match').every(([key]) => key === 'name');
  const dhcp = values(sections, 'network', 'dhcp').at(-1) ?? 'no';
  const routes = sections.filter(({ name }) => name === 'route').map(({ entries }) => new Map(entries));
  const defaults = routes.filter((route) => isDefaultRoute(route.get('destination') ?? 'default'));
  const addresses = addressesIn([...values(sections, 'network', 'address'), ...values(sections, 'address', 'address')]);
  return {
    interface: byNameAlone ? names[0] : undefined,
    dhcp: flag(dhcp) ?? /^(?:ipv4|both)$/i.test(dhcp),
    autoStart: !/manual|down/i.test(values(sections, 'link', 'activationpolicy').at(-1) ?? ''),
    // An address of all zeros asks for one from a pool.
    addresses: addresses.filter(({ address }) => address !== '0.0.0.0' && address !== '::'),
    gateways: addressesIn([
      ...values(sections, 'network', 'gateway'),
      ...defaults.map((route) => route.get('gateway')),
    ]),
  };
}

export function networkd(host: Host): Promise<InterfaceSetup[]> {
  const { root } = host;
  return host.map(layeredFiles(root, DIRECTORIES, '*.network'), (path) => {
    const text = configText(root, path);
    // An empty file or a link to /dev/null masks the name.
    if (!text) return undefined;
    const folders = DIRECTORIES.map((directory) => `${directory}/${posix.basename(path)}.d`);
    const dropIns = layeredFiles(root, folders, '*.conf').map((file) => configText(root, file));
    const setup = parseNetwork([text, ...dropIns].join('\n'));
    // systemd ships files for containers and tunnels, with addresses that count only once such an interface exists.
    return /^\/(?:etc|run)\//.test(path) || root.exists(`/sys/class/net/${setup.interface}`) ? setup : undefined;
  });
}
