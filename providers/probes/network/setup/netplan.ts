import { configText, flag, layeredFiles } from '../../../host/config-files.js';
import type { Sysroot } from '../../../host/sysroot.js';
import { groupBy } from '../../shared/group-by.js';
import { addressesIn, type InterfaceSetup, isDefaultRoute } from './setup.js';

type Mapping = Readonly<Record<string, unknown>>;

const MAX_ALIASES = 100;

const mapping = (value: unknown): Mapping =>
  typeof value === 'object' && value !== null && !Array.isArray(value) ? (value as Mapping) : {};
const sequence = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

/** Joins the documents of netplan(5): a later one replaces an earlier one's single values and adds to its lists. */
function parseNetplan(documents: readonly unknown[]): InterfaceSetup[] {
  const groups = documents.flatMap((document) => Object.values(mapping(mapping(document).network)));
  const definitions = groups.flatMap((group) => Object.entries(mapping(group)));
  return Array.from(
    groupBy(definitions, ([id]) => id),
    ([id, entries]) => {
      const parts = entries.map(([, definition]) => mapping(definition));
      const last = (key: string) => parts.findLast((part) => part[key] !== undefined)?.[key];
      const all = (key: string) => parts.flatMap((part) => sequence(part[key]));
      const dhcp = last('dhcp4');
      const name = last('set-name') ?? (last('match') ? mapping(last('match')).name : id);
      const routes = all('routes')
        .map(mapping)
        .filter((route) => isDefaultRoute(route.to));
      return {
        interface: typeof name === 'string' ? name : undefined,
        dhcp: dhcp === true || flag(dhcp) === true,
        autoStart: last('activation-mode') === undefined,
        // An address with options is the key of a mapping.
        addresses: addressesIn(all('addresses').flatMap((item) => [item, ...Object.keys(mapping(item))])),
        gateways: addressesIn([last('gateway4'), last('gateway6'), ...routes.map((route) => route.via)]),
      };
    },
  );
}

export async function netplan(root: Sysroot): Promise<InterfaceSetup[]> {
  const paths = layeredFiles(root, ['/run/netplan', '/etc/netplan', '/lib/netplan'], '*.yaml');
  if (paths.length === 0) return [];
  const { load } = await import('js-yaml');
  return parseNetplan(
    paths.map((path) => {
      try {
        return load(configText(root, path) ?? '', { json: true, maxAliases: MAX_ALIASES });
      } catch {
        return undefined;
      }
    }),
  );
}
