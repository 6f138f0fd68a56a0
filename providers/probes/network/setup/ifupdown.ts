import { readStatements, words } from '../../../host/config-files.js';
import type { Sysroot } from '../../../host/sysroot.js';
import { parseAddress } from '../ip.js';
import { addressesIn, type InterfaceSetup } from './setup.js';

interface Stanza {
  name: string;
  family?: string;
  method?: string;
  options: string[][];
}

/** Reads the statements of interfaces(5). */
function parseInterfaces(statements: readonly string[][]): InterfaceSetup[] {
  const automatic = new Set<string>();
  const stanzas: Stanza[] = [];
  let current: Stanza | undefined;
  for (const [word = '', ...args] of statements) {
    const keyword = word.toLowerCase();
    if (keyword === 'iface') {
      current = { name: args[0] ?? '', family: args[1]?.toLowerCase(), method: args[2]?.toLowerCase(), options: [] };
      stanzas.push(current);
    } else if (/^(?:auto|allow-auto|allow-hotplug)$/.test(keyword)) for (const name of args) automatic.add(name);
    else if (keyword === 'mapping') current = undefined;
    else current?.options.push([keyword, ...args]);
  }
  return stanzas.map(({ name, family, method = 'static', options }) => {
    const values = (option: string) => options.filter(([key]) => key === option).map(([, value]) => value);
    const mask = values('netmask')[0];
    return {
      interface: name.split(':')[0],
      dhcp: family === 'inet6' ? undefined : method === 'dhcp',
      autoStart: automatic.has(name),
      addresses: method === 'static' ? values('address').flatMap((text) => parseAddress(text, mask) ?? []) : [],
      gateways: addressesIn(values('gateway')),
    };
  });
}

export function ifupdown(root: Sysroot): InterfaceSetup[] {
  const included = ([keyword = '', path]: string[]) => {
    // A directory's files count only if their names have no dot, which keeps backups out.
    if (path && /^source-dir(?:ectory)?$/i.test(keyword)) return { pattern: `${path}/*`, names: /\/[\w-]+$/ };
    return path && /^source$/i.test(keyword) ? { pattern: path } : undefined;
  };
  return parseInterfaces(readStatements(root, ['/etc/network/interfaces'], included).map(words));
}
