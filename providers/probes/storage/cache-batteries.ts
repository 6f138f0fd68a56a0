import { cleanText } from 'cimbal/sdk';
import { defineProbe, type Host } from '../../host/host.js';
import { findProgram, remembered, runProgram } from '../../host/program.js';
import { firmwareText } from '../firmware/firmware-text.js';

const TIMEOUT_MS = 10_000;
/** The tools take seconds, and hold up the controller's I/O meanwhile. */
const REMEMBER_MS = 30_000;
/** Where root can leave the tools' output for a server that may not run them. */
const SAVED_REPORTS = '/var/cache/cimbal/batteries';
/** Dell's perccli is storcli by another name. Version 2 knows only the newer controllers, and version 1 the older. */
const STORCLI_NAMES = ['storcli', 'perccli', 'storcli2', 'perccli2'];

/** The battery or capacitor that protects a RAID controller's write cache. */
export interface CacheBattery {
  /** The controller's PCI address, or else the tool's name for it. */
  id: string;
  pciAddress?: string;
  /** The kind of pack, or its model. */
  type?: string;
  /** Those of the controller. */
  serial?: string;
  model?: string;
  /** The tool's own words. */
  state?: string;
  condition?: 'ok' | 'learning' | 'charging' | 'warning' | 'failed';
  chemistry?: 'NiCd' | 'NiMH' | 'LiIon' | 'capacitor';
  /** Whether it can be replaced while the controller runs. */
  maintainable?: boolean;
  /** Whether the cache holds nothing that the disks lack. */
  cacheWritten?: boolean;
  daysToWarning?: number;
  daysToError?: number;
  powerOnDays?: number;
  /** The same, weighted for wear. */
  adjustedPowerOnDays?: number;
}

/** The first that fits wins. */
const CONDITIONS: readonly (readonly [RegExp, CacheBattery['condition']])[] = [
  [/^(?:Optimal|Operational|No battery warning)$/i, 'ok'],
  [/fail|error|missing/i, 'failed'],
  [/learn/i, 'learning'],
  [/^charging/i, 'charging'],
  [/warning|degraded|dgd|attention|replace/i, 'warning'],
];
const conditionOf = (state = '') => CONDITIONS.find(([pattern]) => pattern.test(state))?.[1];

function member(value: unknown, ...path: (string | number)[]): unknown {
  return path.reduce((at, key) => (at as Record<string | number, unknown> | null | undefined)?.[key], value);
}

function text(value: unknown, ...path: (string | number)[]): string | undefined {
  const found = member(value, ...path);
  return typeof found === 'string' ? firmwareText(cleanText(found)) : undefined;
}

/** Reads the output of `storcli /call show all J`, with or without `all`, and that of storcli2. */
export function parseStorcli(output: string): CacheBattery[] {
  let controllers: unknown;
  try {
    controllers = member(JSON.parse(output), 'Controllers');
  } catch {
    return [];
  }
  return (Array.isArray(controllers) ? controllers : []).flatMap((controller, index) => {
    const data = member(controller, 'Response Data');
    const capacitor = member(data, 'Cachevault_Info', 0);
    const pack = capacitor ?? member(data, 'BBU_Info', 0) ?? member(data, 'Energy Pack Info', 0);
    if (!pack) return [];
    const basics = member(data, 'Basics') ?? data;
    // It prints domain, bus, device and function as `00:5e:00:00`.
    const [, domain = '', place, number] =
      /^([\da-f]{2,4}):([\da-f]{2}:[\da-f]{2}):0?([0-7])$/i.exec(text(basics, 'PCI Address') ?? '') ?? [];
    const pciAddress = place && `${domain.padStart(4, '0')}:${place}.${number}`.toLowerCase();
    const state = text(pack, 'State') ?? text(pack, 'Status');
    return {
      id: pciAddress ?? `c${index}`,
      pciAddress,
      type: text(pack, 'Model') ?? text(pack, 'SubType'),
      serial: text(basics, 'Serial Number'),
      model: text(basics, 'Model') ?? text(basics, 'Product Name'),
      state,
      condition: conditionOf(state),
      chemistry: capacitor || text(pack, 'Type') === 'Supercap' ? 'capacitor' : undefined,
    };
  });
}

/** Reads the output of `iprconfig -c show-battery-info`. An adapter without a battery gives an unknown type. */
export function parseIprBattery(output: string): CacheBattery | undefined {
  const fields = new Map<string, string>();
  for (const line of cleanText(output).split('\n')) {
    const [label = '', value = ''] = line.split(/:(.*)/);
    fields.set(label.replaceAll('.', '').trim(), value.trim());
  }
  const field = (label: string) => firmwareText(fields.get(label));
  const days = (label: string) => {
    const value = fields.get(`${label} (days)`) ?? '';
    return /^\d{1,5}$/.test(value) && Number(value) < 0xffff ? Number(value) : undefined;
  };
  const yes = (label: string) => (field(label) === undefined ? undefined : field(label) === 'Yes');
  const type = field('Battery type');
  const pciAddress = field('PCI Address');
  const id = pciAddress ?? field('Resource Name');
  if (!type || !id) return undefined;
  return {
    id,
    pciAddress,
    type,
    serial: field('Serial Number'),
    model: field('Type'),
    state: field('Battery state'),
    condition: conditionOf(field('Battery state')),
    chemistry: (['NiCd', 'NiMH', 'LiIon'] as const).find((name) => type.includes(name)),
    maintainable: yes('Concurrently maintainable battery pack'),
    // It allows a replacement only once the cache is written. A "No" can have other reasons.
    cacheWritten: yes('Battery pack can be safely replaced') || undefined,
    daysToWarning: days('Estimated time to warning'),
    daysToError: days('Estimated time to error'),
    powerOnDays: days('Power on time'),
    adjustedPowerOnDays: days('Adjusted power on time'),
  };
}

/** A tool that hangs must not look like a controller that has no battery. */
async function run(program: string, ...args: string[]): Promise<string> {
  const output = await runProgram(program, args, TIMEOUT_MS).output;
  if (output === undefined) throw new Error(`${program} gave no answer in ${TIMEOUT_MS / 1000} seconds`);
  return output;
}

const askStorcli = remembered(REMEMBER_MS, async (storcli = '') =>
  parseStorcli(await run(storcli, '/call', 'show', 'all', 'J', 'nolog')),
);

const askIprconfig = remembered(REMEMBER_MS, async (iprconfig = '') => {
  const names = (await run(iprconfig, '-c', 'show-ioas')).match(/^sg\d+/gm) ?? [];
  const reports = await Promise.all(names.map((name) => run(iprconfig, '-c', 'show-battery-info', name)));
  return reports.flatMap((report) => parseIprBattery(report) ?? []);
});

function savedReports({ root }: Host): CacheBattery[] {
  const reports = root.list(SAVED_REPORTS).map((name) => root.text(`${SAVED_REPORTS}/${name}`) ?? '');
  return reports.flatMap((report) => parseIprBattery(report) ?? parseStorcli(report));
}

/** Only the makers' tools know them, and the tools answer only to root. */
export const cacheBatteries = defineProbe<CacheBattery[]>({
  async linux(host) {
    const storclis = STORCLI_NAMES.flatMap(
      (name) => findProgram(host, [`${name}64`, name], [`/opt/MegaRAID/${name}`]) ?? [],
    );
    const iprconfig = findProgram(host, ['iprconfig']);
    const found = await Promise.all([
      savedReports(host),
      ...storclis.map((program) => askStorcli(program)),
      iprconfig ? askIprconfig(iprconfig) : [],
    ]);
    return [...new Map(found.flat().map((battery) => [battery.id, battery])).values()];
  },
});
