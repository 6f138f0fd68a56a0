import { matchesGlob } from '../../../host/config-files.js';
import { defineProbe, deriveProbe, type Host } from '../../../host/host.js';
import { groupBy } from '../../shared/group-by.js';
import type { IpAddress } from '../ip.js';
import { ifcfg } from './ifcfg.js';
import { ifupdown } from './ifupdown.js';
import { netplan } from './netplan.js';
import { networkManager } from './network-manager.js';
import { networkd } from './networkd.js';
import type { InterfaceSetup } from './setup.js';

export interface StaticAddress extends IpAddress {
  interface?: string;
  gateway?: string;
}

/** What the files of every network manager say. Netplan comes first: it writes the files of two others. */
const interfaceSetups = defineProbe<InterfaceSetup[]>({
  linux: async (host) => [
    ...(await netplan(host.root)),
    ...(await networkManager(host)),
    ...(await networkd(host)),
    ...(await ifcfg(host)),
    ...ifupdown(host.root),
  ],
});

const isPattern = (name = '') => /[*?]/.test(name);

const setupIndex = deriveProbe(interfaceSetups, (setups) => ({
  named: groupBy(setups, (setup) => setup.interface),
  patterns: setups.filter((setup) => isPattern(setup.interface)),
}));

/** What holds for an interface: what the first file to name it says, or else the first whose pattern fits. */
export async function settingOf(host: Host, name: string, setting: 'dhcp' | 'autoStart'): Promise<boolean | undefined> {
  const { named, patterns } = await setupIndex(host);
  const fitting = patterns.filter((setup) => matchesGlob(setup.interface ?? '', name));
  return [...(named.get(name) ?? []), ...fitting].find((setup) => setup[setting] !== undefined)?.[setting];
}

/** The addresses that are set by hand, whether or not they are in use. */
export const staticAddresses = defineProbe<StaticAddress[]>({
  async linux(host) {
    return (await interfaceSetups(host)).flatMap((setup) => {
      const gateways = new Map(setup.gateways.toReversed().map(({ version, address }) => [version, address]));
      const name = setup.interface && !isPattern(setup.interface) ? setup.interface : undefined;
      return setup.addresses.map((address) => ({
        ...address,
        interface: name,
        gateway: gateways.get(address.version),
      }));
    });
  },
});
