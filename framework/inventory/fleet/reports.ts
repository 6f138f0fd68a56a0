import { diff } from '../diff.js';
import { type Facts, total } from '../facts.js';
import type { Chart } from '../formats/page.js';
import type { Section } from '../summary.js';
import { type Declarations, diskSize, memorySize, momentText, naturalOrder } from '../words.js';
import type { FleetStore, Version } from './store.js';

export interface Report extends Section {
  readonly columns: readonly string[];
  readonly charts: readonly Chart[];
}

const UNKNOWN = 'unknown';

/** How often each label occurs, the most frequent first. */
class Tally {
  readonly #counts = new Map<string, number>();

  add(label: string): void {
    this.#counts.set(label, (this.#counts.get(label) ?? 0) + 1);
  }

  chart(title: string): Chart {
    return { title, bars: [...this.#counts].sort((a, b) => b[1] - a[1] || naturalOrder(a[0], b[0])) };
  }
}

function chartOf(title: string, labels: readonly (string | undefined)[]): Chart {
  const tally = new Tally();
  for (const label of labels) tally.add(label || UNKNOWN);
  return tally.chart(title);
}

/** Both stores give the same order. The second cell is the host's address. */
const byHost = (rows: string[][]) =>
  rows.sort((a, b) => naturalOrder(a[0] ?? '', b[0] ?? '') || naturalOrder(a[1] ?? '', b[1] ?? ''));
const words = (...parts: (string | undefined)[]) => parts.filter(Boolean).join(' ') || UNKNOWN;
const machineOf = ({ system }: Facts) => words(system.manufacturer, system.model);

export async function hostsReport(store: FleetStore): Promise<Report> {
  const rows: string[][] = [];
  for await (const { host, address, collectedAt, facts } of store.latest()) {
    const { serial = '', os = '', installedMemory, usableMemory } = facts.system;
    const sizes = [memorySize(installedMemory ?? usableMemory), diskSize(total(facts.disks.map(({ bytes }) => bytes)))];
    const cores = String(total(facts.processors.map((processor) => processor.cores)) ?? '');
    rows.push([host, address, machineOf(facts), serial, os, cores, ...sizes, momentText(collectedAt)]);
  }
  return {
    title: 'Hosts',
    columns: ['Host', 'Address', 'Machine', 'Serial', 'System', 'Cores', 'Memory', 'Storage', 'Collected'],
    rows: byHost(rows),
    charts: [
      chartOf(
        'Hosts by operating system',
        rows.map((row) => row[4]),
      ),
    ],
  };
}

export async function modelsReport(store: FleetStore): Promise<Report> {
  const kinds = {
    machine: (facts: Facts) => [machineOf(facts)],
    processor: (facts: Facts) => facts.processors.map(({ model }) => words(model)),
    'memory module': (facts: Facts) =>
      facts.modules.map(({ manufacturer, model, bytes }) => words(manufacturer, model, memorySize(bytes))),
    disk: (facts: Facts) => facts.disks.map(({ model, bytes }) => words(model, diskSize(bytes))),
  };
  const tallies = Object.entries(kinds).map(([kind, models]) => ({
    kind,
    models,
    parts: new Tally(),
    hosts: new Tally(),
  }));
  for await (const { facts } of store.latest()) {
    for (const { models, parts, hosts } of tallies) {
      for (const model of models(facts)) parts.add(model);
      for (const model of new Set(models(facts))) hosts.add(model);
    }
  }
  return {
    title: 'Totals by model',
    columns: ['Kind', 'Model', 'Count', 'Hosts'],
    rows: tallies.flatMap(({ kind, parts, hosts }) => {
      const having = new Map(hosts.chart(kind).bars);
      return parts.chart(kind).bars.map(([model, count]) => [kind, model, String(count), String(having.get(model))]);
    }),
    charts: tallies.map(({ kind, parts }) => parts.chart(`${kind.replace(/^./, (first) => first.toUpperCase())}s`)),
  };
}

export async function degradedReport(store: FleetStore): Promise<Report> {
  const rows: string[][] = [];
  const hosts = new Tally();
  for await (const { host, address, facts } of store.latest()) {
    hosts.add(facts.degraded.length > 0 ? 'with a degraded part' : 'with none');
    const parts = facts.degraded.toSorted((a, b) => naturalOrder(`${a.kind} ${a.name}`, `${b.kind} ${b.name}`));
    for (const { kind, name, status } of parts) rows.push([host, address, kind, name, status]);
  }
  return {
    title: 'Hosts with a degraded part',
    columns: ['Host', 'Address', 'Kind', 'Part', 'Status'],
    rows: byHost(rows),
    charts: [
      hosts.chart('Hosts'),
      chartOf(
        'Degraded parts',
        rows.map((row) => row[2]),
      ),
    ],
  };
}

/** A pattern is the whole text, or its beginning followed by `*`. */
function matches(pattern: string, text = ''): boolean {
  return pattern.endsWith('*') ? text.startsWith(pattern.slice(0, -1)) : text === pattern;
}

export async function packageReport(store: FleetStore, name: string, version = '*'): Promise<Report> {
  const rows: string[][] = [];
  for await (const { host, address, facts } of store.latest()) {
    for (const each of facts.packages) {
      if (!matches(name.toLowerCase(), each.name.toLowerCase()) || !matches(version, each.version)) continue;
      rows.push([host, address, each.name, each.version ?? '', each.architecture ?? '']);
    }
  }
  return {
    title: `Hosts with ${name}${version === '*' ? '' : ` ${version}`}`,
    columns: ['Host', 'Address', 'Package', 'Version', 'Architecture'],
    rows: byHost(rows),
    charts: [
      chartOf(
        'Installations by version',
        rows.map((row) => `${row[2]} ${row[3]}`),
      ),
    ],
  };
}

export async function changesReport(store: FleetStore, since: Date, declarations: Declarations): Promise<Report> {
  const rows: string[][] = [];
  let previous: Version | undefined;
  for await (const version of store.history(since)) {
    const { address, snapshot } = version;
    const seen = [snapshot.host, address, momentText(snapshot.collectedAt)];
    if (previous?.address === address) {
      // What a run did not ask for has not gone.
      const areas = previous.areas.filter((area) => version.areas.includes(area));
      for (const { change, kind, name, detail } of diff(previous.snapshot, snapshot, declarations, areas).changes) {
        rows.push([...seen, change, kind, name, detail]);
      }
    } else if (new Date(snapshot.collectedAt) >= since) rows.push([...seen, 'added', 'host', snapshot.host, '']);
    previous = version;
  }
  return {
    title: `Changes since ${momentText(since.toISOString())}`,
    columns: ['Host', 'Address', 'Seen', 'Change', 'Kind', 'Name', 'Detail'],
    rows: byHost(rows),
    charts: [
      chartOf(
        'Changes by kind',
        rows.map((row) => `${row[4]} ${row[3]}`),
      ),
    ],
  };
}
