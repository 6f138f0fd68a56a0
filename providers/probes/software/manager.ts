import type { PackageFiles } from './files.js';

export type Relation = '=' | '>=' | '>';

/** A need for some version of another package. Needs that any version meets make no update wait for another. */
export interface Requirement {
  name: string;
  relation: Relation;
  version: string;
  /** Whether another package would do instead. */
  alternative?: boolean;
}

export interface PackageVersion {
  name: string;
  architecture?: string;
  version: string;
  requires?: readonly Requirement[];
}

export interface Package extends PackageVersion {
  summary?: string;
  vendor?: string;
  license?: string;
  bytes?: number;
  installed?: Date;
  built?: Date;
  /** Its installation began and did not end. */
  broken?: boolean;
  /** The operator keeps it at this version. */
  held?: boolean;
  /** Its versions are installed beside each other, as kernels are. */
  parallel?: boolean;
}

/** A change of version that a log or history tells of. */
export interface Upgrade extends PackageVersion {
  previous?: string;
  time?: Date;
  /** When the update run began. */
  run?: Date;
}

/** A pocket or repository. */
export interface Channel {
  name: string;
  description?: string;
  security?: boolean;
  published?: Date;
}

/** A version that a downloaded package list has. */
export interface Offer extends PackageVersion {
  /** None for an entry that only gives the installed version its priority. */
  channel?: Channel;
  /** The manager takes the highest version of those with the highest priority, and none with a negative one. */
  priority?: number;
}

export type Compare = (a: string, b: string) => number;

/** Each read gives the same array for as long as its files stay the same. */
export interface Manager {
  name: 'dpkg' | 'rpm' | 'apk';
  compare: Compare;
  installed(files: PackageFiles): Promise<readonly Package[]>;
  /** Oldest first. */
  upgrades(files: PackageFiles, installed: readonly Package[]): Promise<readonly Upgrade[]>;
  /** Those for the installed packages' names. */
  offers(files: PackageFiles, installed: readonly Package[]): Promise<readonly Offer[]>;
}

const isPortable = (architecture: string | undefined): boolean =>
  architecture === undefined || architecture === 'all' || architecture === 'noarch';

/** A package may become independent of the architecture in an update, or cease to be. */
export const sameArchitecture = (a: PackageVersion, b: PackageVersion): boolean =>
  a.architecture === b.architecture || isPortable(a.architecture) || isPortable(b.architecture);

/** A time in seconds since 1970. Zero stands for none, and a CIM datetime ends with the year 9999. */
export function fromSeconds(value: unknown): Date | undefined {
  const seconds = Number(value);
  return seconds > 0 && seconds < 253_402_300_800 ? new Date(seconds * 1000) : undefined;
}

/** A size from a field of digits. */
export function sizeOf(value: string | undefined, unit = 1): number | undefined {
  return value !== undefined && /^\d{1,12}$/.test(value) ? Number(value) * unit : undefined;
}
