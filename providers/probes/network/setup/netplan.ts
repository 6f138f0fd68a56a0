import type { Sysroot } from '../../sysroot.js';
import { configText, flag, layeredFiles } from '../config-files.js';
import { addressesIn, type InterfaceSetup, isDefaultRoute } from './setup.js';

type Mapping = Readonly<Record<string, unknown>>;

const mapping = (value: unknown): Mapping =>
  typeof value === 'object' && value !== null && !Array.isArray(value) ? (value as Mapping) : {};
const sequence = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

/** Joins the documents of netplan(5): a later one replaces an earlier one's single values and adds to its lists. */
export function parseNetplan(documents: readonly unknown[]): InterfaceSetup[] {
  const definitions = new Map<string, Mapping[]>();
  for (const document of documents) {
    for (const [id, definition] of Object.values(mapping(mapping(document).network)).flatMap((group) =>
      Object.entries(mapping(group)),
    )) {
      definitions.set(id, [...(definitions.get(id) ?? []), mapping(definition)]);
    }
  }
  return Array.from(definitions, ([id, parts]) => {
    const last = (key: string) => parts.findLast((part) => part[key] !== undefined)?.[key];
    const all = (key: string) => parts.flatMap((part) => sequence(part[key]));
    const name = last('set-name') ?? (last('match') ? mapping(last('match')).name : id);
    const routes = all('routes')
      .map(mapping)
      .filter((route) => isDefaultRoute(route.to));
    return {
      interface: typeof name === 'string' ? name : undefined,
      dhcp: flag(last('dhcp4')) ?? false,
      autoStart: last('activation-mode') === undefined,
      // An address with options is the key of a mapping.
      addresses: addressesIn(all('addresses').flatMap((item) => [item, ...Object.keys(mapping(item))])),
      gateways: addressesIn([last('gateway4'), last('gateway6'), ...routes.map((route) => route.via)]),
    };
  });
}

export async function netplan(root: Sysroot): Promise<InterfaceSetup[]> {
  const paths = layeredFiles(root, ['/run/netplan', '/etc/netplan', '/lib/netplan'], '*.yaml');
  if (paths.length === 0) return [];
  const { parse } = await import('yaml');
  return parseNetplan(
    paths.map((path) => {
      try {
        return parse(configText(root, path) ?? '', { schema: 'failsafe', uniqueKeys: false, logLevel: 'error' });
      } catch {
        return undefined;
      }
    }),
  );
}
