import type { Host } from '../../host/host.js';

export interface LinkFaults {
  /** Whether the driver says that the hardware is missing. */
  absent?: boolean;
  /** How often the link went down, and how many fatal PCI Express errors there were, since the driver was loaded. */
  linkLosses?: number;
  fatalErrors?: number;
}

export function linkFaults({ root }: Host, name: string): LinkFaults {
  const directory = `/sys/class/net/${name}`;
  const fatal = /^TOTAL_ERR_FATAL (\d{1,15})$/m.exec(root.value(`${directory}/device/aer_dev_fatal`) ?? '')?.[1];
  return {
    absent: root.value(`${directory}/operstate`) === 'notpresent',
    linkLosses: root.integer(`${directory}/carrier_down_count`),
    fatalErrors: fatal === undefined ? undefined : Number(fatal),
  };
}
