import type { Nameplate } from '../firmware/smbios-parts.js';

/** The machine as its maker sells it. */
export interface Product extends Nameplate {
  uuid?: string;
  sku?: string;
  family?: string;
  plant?: string;
  /** The logical partition that the host runs in, on POWER and s390. */
  partitionId?: string;
  partitionName?: string;
}

export interface Enclosure extends Nameplate {
  /** SMBIOS's code for its shape. */
  type?: number;
  hasLock?: boolean;
  /** SMBIOS's state at the last start: 3 safe, 4 warning, 5 critical, 6 beyond recovery. */
  state?: number;
  powerCords?: number;
  rackUnits?: number;
  sku?: string;
}

export interface Board extends Nameplate {
  location?: string;
  /** SMBIOS's feature flags. */
  features?: number;
}

export interface Firmware {
  name?: string;
  manufacturer?: string;
  version?: string;
  released?: Date;
  /** Major and minor numbers. */
  release?: readonly [number, number];
  controllerRelease?: readonly [number, number];
  /** On POWER: the copy that was started, and the levels of both copies. */
  bootSide?: string;
  temporaryLevel?: string;
  permanentLevel?: string;
}

/** What one source, or all of them together, tell about the machine. The main enclosure and board come first. */
export interface MachineFacts {
  product: Product;
  enclosures: Enclosure[];
  boards: Board[];
  firmware: Firmware;
}

/** A firmware date, written `mm/dd/yyyy`, `mm/dd/yy` or `yyyy-mm-dd`. */
export function parseFirmwareDate(text: string | undefined): Date | undefined {
  const match =
    /^(?<month>\d\d?)\/(?<day>\d\d?)\/(?<year>\d{4}|\d\d)$/.exec(text ?? '') ??
    /^(?<year>\d{4})-(?<month>\d\d)-(?<day>\d\d)$/.exec(text ?? '');
  if (!match?.groups) return undefined;
  const [year, month, day] = [Number(match.groups.year), Number(match.groups.month) - 1, Number(match.groups.day)];
  // SMBIOS says that two digits mean 19yy, but firmware went on writing them after 1999.
  const date = new Date(Date.UTC(year < 80 ? year + 2000 : year, month, day));
  return date.getUTCMonth() === month && date.getUTCDate() === day ? date : undefined;
}

/** IBM names a machine by a type and a model: `8231-E2B`. Other names are all model. */
export function splitTypeModel(name: string | undefined): { type?: string; model?: string } {
  const [, type, model = name] = /^(\d{4})-(\w{3})$/.exec(name ?? '') ?? [];
  return { type, model };
}
