import { armNames } from './arm-names.js';

export type Architecture = 'x86' | 'PowerPC' | 's390' | 'ARM' | 'RISC-V';
export type Feature = 'virtualization' | 'noExecute' | 'powerControl' | 'boost';

/** What kind of processor a logical CPU is. */
export interface CpuIdentity {
  architecture?: Architecture;
  manufacturer?: string;
  model?: string;
  /** The maker's numbers for the design, such as `Family 6 Model 63 Stepping 2`. */
  version?: string;
  stepping?: string;
  microcode?: string;
  bits?: number;
  features?: Feature[];
}

/** Looks up one field of /proc/cpuinfo. */
export type Field = (name: string) => string | undefined;

const X86_MAKERS: ReadonlyMap<string, string> = new Map([
  ['GenuineIntel', 'Intel'],
  ['AuthenticAMD', 'AMD'],
  ['HygonGenuine', 'Hygon'],
  ['CentaurHauls', 'Centaur'],
  ['Shanghai', 'Zhaoxin'],
]);

const X86_FEATURES: readonly (readonly [Feature, RegExp])[] = [
  ['virtualization', /\b(?:vmx|svm)\b/],
  ['noExecute', /\bnx\b/],
  ['powerControl', /\b(?:est|hwp|hw_pstate)\b/],
  ['boost', /\b(?:ida|cpb)\b/],
];

/** By the JEDEC code in the mvendorid register. */
const RISCV_MAKERS: ReadonlyMap<number, string> = new Map([
  [0x31e, 'Andes'],
  [0x489, 'SiFive'],
  [0x5b7, 'T-Head'],
  [0x710, 'SpacemiT'],
]);

/** Such as `Family 6 Model 63`, from those of the parts that are known. */
function numbered(parts: Record<string, string | undefined>): string | undefined {
  const known = Object.entries(parts).filter(([, value]) => value);
  return known.flat().join(' ') || undefined;
}

export function x86(field: Field): CpuIdentity {
  const vendor = field('vendor_id');
  const flags = field('flags');
  const stepping = field('stepping');
  return {
    architecture: 'x86',
    manufacturer: X86_MAKERS.get(vendor ?? '') ?? vendor,
    model: field('model name'),
    version: numbered({ Family: field('cpu family'), Model: field('model'), Stepping: stepping }),
    stepping,
    microcode: field('microcode'),
    bits: flags === undefined ? undefined : /\blm\b/.test(flags) ? 64 : 32,
    features: X86_FEATURES.filter(([, pattern]) => pattern.test(flags ?? '')).map(([feature]) => feature),
  };
}

function power(field: Field): CpuIdentity {
  const model = field('cpu');
  const isPower = /^POWER\d/i.test(model ?? '');
  return {
    architecture: 'PowerPC',
    manufacturer: isPower ? 'IBM' : undefined,
    model,
    version: field('revision'),
    stepping: field('revision')?.split(' ')[0],
    bits: isPower || /^(?:PPC970|e[56]500|Cell|PA6T)/.test(model ?? '') ? 64 : undefined,
  };
}

function s390(field: Field): CpuIdentity {
  const features = field('features')?.split(' ') ?? [];
  return {
    architecture: 's390',
    manufacturer: 'IBM',
    model: ['IBM/S390', field('machine')].filter(Boolean).join(' '),
    version: field('version'),
    bits: features.includes('zarch') ? 64 : undefined,
    features: features.includes('sie') ? ['virtualization'] : [],
  };
}

function arm(field: Field): CpuIdentity {
  const names = armNames(Number(field('CPU implementer')), Number(field('CPU part')));
  const [variant, revision] = [field('CPU variant'), field('CPU revision')];
  const level = field('CPU architecture');
  return {
    architecture: 'ARM',
    manufacturer: names.manufacturer,
    model: names.model ?? field('model name') ?? field('Processor'),
    version: numbered({ Implementer: field('CPU implementer'), Part: field('CPU part') }),
    stepping: variant && revision && `r${Number(variant)}p${revision}`,
    bits: level === undefined ? undefined : Number.parseInt(level, 10) < 8 ? 32 : 64,
  };
}

function riscV(field: Field): CpuIdentity {
  return {
    architecture: 'RISC-V',
    manufacturer: RISCV_MAKERS.get(Number(field('mvendorid'))),
    model: field('model name') ?? field('uarch'),
    version: field('isa'),
    bits: Number(/^rv(32|64|128)/.exec(field('isa') ?? '')?.[1]) || undefined,
  };
}

/** Each architecture has its own fields in /proc/cpuinfo, and they tell which it is. */
export function cpuIdentity(field: Field): CpuIdentity {
  if (field('vendor_id') === 'IBM/S390') return s390(field);
  if (field('vendor_id')) return x86(field);
  if (field('CPU implementer')) return arm(field);
  if (field('isa')?.startsWith('rv')) return riscV(field);
  if (field('cpu') && (field('revision') ?? field('clock'))) return power(field);
  return { model: field('model name') ?? field('Model Name') ?? field('cpu model') ?? field('cpu') };
}
