import { type IpAddress, parseAddress } from '../ip.js';

/** What one network manager's files say about one interface. */
export interface InterfaceSetup {
  /** A name, or a pattern with `*` and `?`. Missing where the files pick the interface in another way. */
  interface?: string;
  /** For IPv4. */
  dhcp?: boolean;
  autoStart?: boolean;
  addresses: IpAddress[];
  gateways: IpAddress[];
}

/** The addresses among some texts. What is no address is left out. */
export const addressesIn = (texts: readonly unknown[]): IpAddress[] =>
  texts.flatMap((text) => (typeof text === 'string' && parseAddress(text)) || []);

export const isDefaultRoute = (destination: unknown): boolean =>
  destination === 'default' || destination === '0.0.0.0/0' || destination === '::/0';

/** What editors and package managers leave beside a configuration file. */
export const LEFTOVER = /(?:~|\.(?:bak|old|orig|rej|swp|tmp|rpm\w+|dpkg-\w+|nmmeta))$/;
