import { Command, InvalidArgumentError, Option } from 'commander';
import {
  changesReport,
  degradedReport,
  hostsReport,
  modelsReport,
  packageReport,
  type Report,
} from '../../../inventory/fleet/reports.js';
import type { FleetStore } from '../../../inventory/fleet/store.js';
import { toCsv } from '../../../inventory/formats/csv.js';
import { chartHtml, heading, pageHtml, tableHtml } from '../../../inventory/formats/page.js';
import { shippedDeclarations } from '../../../inventory/words.js';
import { withExamples } from '../../shared/command.js';
import { type StoreOptions, withStore, withStoreOptions } from './fleet-store.js';
import { formatSections } from './sections.js';

const FORMATS = {
  table: (report: Report) => formatSections([report]),
  csv: ({ columns, rows }: Report) => toCsv([columns, ...rows]),
  html: (report: Report) =>
    [...pageHtml(report.title, [...report.charts.map(chartHtml), heading('Details'), tableHtml(report)])].join(''),
};
const HOURS: Readonly<Record<string, number>> = { h: 1, d: 24, w: 168 };
const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(?:Z|UTC|([+-]\d\d:\d\d))?)?$/i;

interface Options extends StoreOptions {
  readonly format: keyof typeof FORMATS;
}

function parseTime(text: string): Date {
  const [, count, unit = ''] = /^(\d{1,4})([hdw])$/.exec(text) ?? [];
  if (count) return new Date(Date.now() - Number(count) * (HOURS[unit] as number) * 3_600_000);
  const [, day, clock = '00:00', zone = 'Z'] = ISO_TIME.exec(text.trim()) ?? [];
  const time = new Date(`${day}T${clock}${zone}`);
  // Date would take 30 February for a day in March.
  if (!Number.isNaN(time.getTime()) && new Date(day as string).toISOString().startsWith(day as string)) return time;
  throw new InvalidArgumentError(
    'Give a date such as 2026-01-31, a time such as 2026-01-31T08:00Z, or an age such as 7d.',
  );
}

export function reportCommand(): Command {
  const command = withStoreOptions(new Command('report'))
    .description('answer questions about the hosts that cimbal collect has stored')
    .addOption(new Option('--format <format>', 'how to print it').choices(Object.keys(FORMATS)).default('table'));
  const print = async (make: (store: FleetStore) => Promise<Report>) => {
    const options = command.opts<Options>();
    process.stdout.write(FORMATS[options.format](await withStore(options, make)));
  };
  const report = (usage: string, description: string, ...examples: string[]) =>
    withExamples(
      command.command(usage).description(description),
      examples.map((example) => `cimbal report ${example}`),
    );
  report('hosts', 'each host with its model and sizes', 'hosts', 'hosts --format csv > hosts.csv').action(() =>
    print(hostsReport),
  );
  report(
    'models',
    'totals of machines, processors, memory modules and disks',
    'models --format html > models.html',
  ).action(() => print(modelsReport));
  report('degraded', 'the hosts with a part that is degraded or has failed', 'degraded --dir /srv/inventory').action(
    () => print(degradedReport),
  );
  report(
    'package <name> [version]',
    'the hosts with a package; a final * matches the rest',
    'package bash',
    "package openssl '3.0.*'",
  ).action((name: string, version?: string) => print((store) => packageReport(store, name, version)));
  report('changes', 'what was added, removed and changed', 'changes --since 7d', 'changes --since 2026-01-31')
    .requiredOption('--since <time>', 'a date or time in UTC, or an age in hours, days or weeks', parseTime)
    .action(({ since }: { since: Date }) =>
      print(async (store) => changesReport(store, since, await shippedDeclarations())),
    );
  return withExamples(command, [
    'cimbal report models --format html > models.html',
    "cimbal report package openssl '3.0.*' --db postgres://inventory@db1/inventory",
    'cimbal report changes --since 7d',
  ]);
}
