import { posix } from 'node:path';
import { configText, entriesOf, flag, matchingFiles, parseIni, statements, words } from '../../../host/config-files.js';
import type { Host } from '../../../host/host.js';
import { isOnLink, parseAddress } from '../ip.js';
import { addressesIn, type InterfaceSetup, isDefaultRoute, LEFTOVER } from './setup.js';

/** Shell assignments, by name in lower case. */
function variables(text: string): Map<string, string> {
  return new Map(entriesOf(parseIni(text), '').map(([name, value]) => [name, words(value)[0] ?? '']));
}

/** Reads an ifcfg file in Red Hat's or SUSE's dialect. `name` is the end of the file's name. */
function parseIfcfg(name: string, text: string): InterfaceSetup {
  const settings = variables(text);
  const get = (key: string) => settings.get(key) || undefined;
  const startMode = get('startmode');
  const numbered = [...settings].flatMap(([key, value]) => {
    const suffix = /^ipaddr(.*)/.exec(key)?.[1];
    if (suffix === undefined) return [];
    return parseAddress(value, get(`prefix${suffix}`) ?? get(`prefixlen${suffix}`) ?? get(`netmask${suffix}`)) ?? [];
  });
  const ipv6 = flag(get('ipv6init')) === false ? [] : [get('ipv6addr'), ...words(get('ipv6addr_secondaries') ?? '')];
  return {
    interface: (get('device') ?? name).split(':')[0],
    dhcp: /^dhcp(?!6)/i.test(get('bootproto') ?? ''),
    autoStart: startMode ? !/^(?:off|manual)$/i.test(startMode) : (flag(get('onboot')) ?? true),
    addresses: [...numbered, ...addressesIn(ipv6)],
    gateways: addressesIn([get('gateway'), get('gateway0'), get('ipv6_defaultgw')]),
  };
}

export function ifcfg(host: Host): Promise<InterfaceSetup[]> {
  const { root } = host;
  const text = (path: string) => configText(root, path) ?? '';
  const shared = variables(text('/etc/sysconfig/network'));
  const routes = (file: string) => statements(text(`/etc/sysconfig/network/${file}`)).map(words);
  const paths = ['network-scripts', 'network'].flatMap((directory) =>
    matchingFiles(root, `/etc/sysconfig/${directory}/ifcfg-*`),
  );
  return host.map(paths, (path) => {
    if (LEFTOVER.test(path) || text(path) === '') return undefined;
    const name = posix.basename(path).slice('ifcfg-'.length);
    const own = [...routes(`ifroute-${name}`), ...routes('routes')].filter(
      ([destination, , , device = '-']) => isDefaultRoute(destination) && (device === '-' || device === name),
    );
    const setup = parseIfcfg(name, text(path));
    // A gateway of the whole host belongs to the interface on whose network it lies.
    const others = addressesIn([...own.map(([, via]) => via), shared.get('gateway')]);
    const reachable = others.filter((gateway) => setup.addresses.some((address) => isOnLink(gateway, address)));
    return { ...setup, gateways: [...setup.gateways, ...reachable] };
  });
}
