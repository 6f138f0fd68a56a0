import { defineProbe } from '../../host/host.js';

export interface MdMember {
  name: string;
  /** Its number in the array, which need not be its place in the layout. */
  index: number;
  role: 'active' | 'failed' | 'spare' | 'journal';
}

export interface MdArray {
  name: string;
  /** Such as `raid5` or `linear`. An array that is not assembled may have none. */
  level?: string;
  /** `resync` also covers one that is delayed or pending. */
  state: 'active' | 'inactive' | 'broken' | 'recovering' | 'resync' | 'check' | 'reshape';
  /** It only holds the metadata of firmware RAID, and is always inactive. */
  isContainer?: boolean;
  readOnly: boolean;
  bytes?: bigint;
  /** The disks that it should have, and those that are in step. */
  disksTotal?: number;
  disksActive?: number;
  /** How many times a raid1 or raid10 array holds each block. */
  copies?: number;
  syncPercent?: number;
  members: MdMember[];
}

interface Mdstat {
  /** The levels that the kernel can run. */
  personalities: string[];
  arrays: MdArray[];
}

const ACTIVITIES: Readonly<Record<string, MdArray['state']>> = {
  recovery: 'recovering',
  resync: 'resync',
  repair: 'resync',
  check: 'check',
  reshape: 'reshape',
};

/** The arrays in a container have `external:/md127/0` or `external:-md127/0` instead of a format's name. */
const CONTAINER = /\bsuper external:(?![/-])/;

function parseMember(word: string): MdMember[] {
  const [, name, index, flags = ''] = /^([^[]+)\[(\d{1,4})\](.*)$/.exec(word) ?? [];
  if (!name) return [];
  const roles = { F: 'failed', S: 'spare', J: 'journal' } as const;
  const flag = (['F', 'S', 'J'] as const).find((letter) => flags.includes(`(${letter})`));
  return [{ name, index: Number(index), role: flag ? roles[flag] : 'active' }];
}

function copiesOf(level: string | undefined, details: string, disks: number | undefined): number | undefined {
  if (level === 'raid1') return disks;
  const factors = Array.from(details.matchAll(/\b(\d{1,3}) (?:near|far|offset)-copies/g), ([, n]) => Number(n));
  return factors.length > 0 ? factors.slice(0, 2).reduce((product, factor) => product * factor) : undefined;
}

function parseArray(name: string, words: string[], details: string): MdArray {
  const level = words.find((word) => /^(?:raid\d+|linear|multipath|faulty)$/.test(word));
  const members = words.flatMap(parseMember);
  const array = { name, level, members, readOnly: words.includes('(read-only)') };
  if (words[0] === 'inactive') return { ...array, state: 'inactive', isContainer: CONTAINER.test(details) };
  const kib = /\b(\d{1,16}) blocks/.exec(details)?.[1];
  const [, total, active] = /\[(\d{1,4})\/(\d{1,4})\]/.exec(details) ?? [];
  const [, activity = '', percent] =
    /\b(recovery|resync|repair|check|reshape) ?= {0,3}(?:(\d{1,3}(?:\.\d)?)%)?/.exec(details) ?? [];
  // The levels without redundancy give no counts.
  const disksTotal = total ? Number(total) : members.filter(({ role }) => role !== 'spare').length;
  return {
    ...array,
    state: words[0] === 'broken' ? 'broken' : (ACTIVITIES[activity] ?? 'active'),
    bytes: kib ? BigInt(kib) * 1024n : undefined,
    disksTotal,
    disksActive: active ? Number(active) : members.filter(({ role }) => role === 'active').length,
    copies: copiesOf(level, details, disksTotal),
    syncPercent: percent ? Number(percent) : undefined,
  };
}

function parseMdstat(text: string): Mdstat {
  const arrays = new Map<string, MdArray>();
  for (const section of text.split(/^(?=md\S* ?:)/m)) {
    const [heading = '', ...details] = section.split('\n');
    const [, name, rest = ''] = /^(md[^\s:]*) ?:(.*)/.exec(heading) ?? [];
    if (name) arrays.set(name, parseArray(name, rest.trim().split(/\s+/), details.join('\n')));
  }
  const personalities = /^Personalities ?:(.*)/m.exec(text)?.[1]?.match(/\w+/g) ?? [];
  return { personalities, arrays: [...arrays.values()] };
}

export const mdstat = defineProbe<Mdstat>({
  linux: ({ root }) => parseMdstat(root.text('/proc/mdstat') ?? ''),
});

/** The disks that each level's parity makes up for. */
export const PARITY_DISKS: Readonly<Record<string, number>> = { raid4: 1, raid5: 1, raid6: 2 };

/** How many disks a whole array survives losing, whichever they are. */
export function faultTolerance({ level = '', copies, disksTotal = 1 }: MdArray): number {
  return PARITY_DISKS[level] ?? Math.max(0, (level === 'multipath' ? disksTotal : (copies ?? 1)) - 1);
}

export const missingDisks = ({ disksTotal = 0, disksActive = 0 }: MdArray) => Math.max(0, disksTotal - disksActive);
