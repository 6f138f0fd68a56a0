import { matchesGlob } from '../../../host/config-files.js';
import { defineProbe } from '../../../host/host.js';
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
export const interfaceSetups = defineProbe<InterfaceSetup[]>({
  linux: async ({ root }) => [
    ...(await netplan(root)),
    ...networkManager(root),
    ...networkd(root),
    ...ifcfg(root),
    ...ifupdown(root),
  ],
});

/** What holds for an interface: what the first file to name it says, or else the first whose pattern fits. */
export function settingOf(setups: readonly InterfaceSetup[], name: string, setting: 'dhcp' | 'autoStart') {
  const stated = setups.filter((setup) => setup[setting] !== undefined);
  const named = stated.find((setup) => setup.interface === name);
  return (named ?? stated.find((setup) => setup.interface && matchesGlob(setup.interface, name)))?.[setting];
}

/** The addresses that are set by hand, whether or not they are in use. */
export const staticAddresses = defineProbe<StaticAddress[]>({
  async linux(host) {
    return (await interfaceSetups(host)).flatMap((setup) => {
      const gateways = new Map(setup.gateways.toReversed().map(({ version, address }) => [version, address]));
      const name = setup.interface && !/[*?]/.test(setup.interface) ? setup.interface : undefined;
      return setup.addresses.map((address) => ({
        ...address,
        interface: name,
        gateway: gateways.get(address.version),
      }));
    });
  },
});
