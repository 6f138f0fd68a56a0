import { once } from 'node:events';
import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { Command, Option } from 'commander';
import { collect, type Inventory } from '../../../inventory/collect.js';
import { inChunks } from '../../../inventory/formats/chunks.js';
import { inventoryJson } from '../../../inventory/formats/json.js';
import { counted, type Declarations, declarationsIn, shippedDeclarations } from '../../../inventory/words.js';
import { SERVER_CALLER } from '../../../model/caller.js';
import { withExamples } from '../../shared/command.js';
import { clientOptions } from '../../shared/credentials.js';
import { type AccessOptions, INCOMPLETE, withAccessOptions } from '../../shared/remote-access.js';
import { ExitError } from '../../shared/run.js';

/** Gives a document in chunks, each made when it is asked for. */
type Writer = (inventory: Inventory, declarations: () => Promise<Declarations>) => Promise<Iterable<string | Buffer>>;

const FORMATS = {
  async table({ snapshot }, declarations) {
    const [{ summaryOf }, { formatSections }] = await Promise.all([
      import('../../../inventory/summary.js'),
      import('./sections.js'),
    ]);
    return [formatSections(summaryOf(snapshot, await declarations()))];
  },
  json: async ({ snapshot }) => inChunks(inventoryJson(snapshot)),
  csv: async ({ snapshot }, declarations) =>
    inChunks((await import('../../../inventory/formats/csv.js')).inventoryCsv(snapshot, await declarations())),
  mof: async ({ snapshot }, declarations) =>
    inChunks((await import('../../../inventory/formats/mof.js')).inventoryMof(snapshot, await declarations())),
  mif: async (inventory, declarations) =>
    (await import('../../../inventory/formats/mif.js')).inventoryMif(inventory, await declarations()),
  html: async ({ snapshot }, declarations) =>
    inChunks((await import('../../../inventory/formats/html.js')).inventoryHtml(snapshot, await declarations())),
} satisfies Record<string, Writer>;

interface Options extends AccessOptions {
  readonly sysroot?: string;
  readonly url?: string;
  readonly probeSource?: string;
  readonly format: keyof typeof FORMATS;
}

async function print(inventory: Inventory, chunks: Iterable<string | Buffer>): Promise<void> {
  for (const chunk of chunks) if (!process.stdout.write(chunk)) await once(process.stdout, 'drain');
  const failed = inventory.snapshot.errors.map((error) => error.class);
  if (failed.length === 0) return;
  throw new ExitError(
    INCOMPLETE,
    `${counted(failed.length, 'class', 'classes')} could not be read: ${failed.join(', ')}`,
  );
}

async function inventoryOfServer(url: string, options: Options): Promise<void> {
  const { collectRemote } = await import('../../../inventory/remote.js');
  const { only: areas, timeout, format } = options;
  const inventory = await collectRemote(url, {
    client: await clientOptions(options),
    areas,
    timeout,
    withSupport: format === 'mif',
  });
  await print(inventory, await FORMATS[format](inventory, shippedDeclarations));
}

async function inventoryOfMachine(options: Options): Promise<void> {
  const { sysroot = '/', probeSource = 'auto', only, format } = options;
  const stray = (['namespace', 'user', 'ca', 'cert', 'key', 'insecure'] as const).find((name) => name in options);
  if (stray) throw new Error(`--${stray} is for a server; name one with --url`);
  if (!existsSync(sysroot) || !statSync(sysroot).isDirectory()) {
    throw new Error(`the sysroot ${sysroot} is not a directory`);
  }
  const { openPack } = await import('../../../inventory/local.js');
  const { broker, close } = await openPack({ sysroot: resolve(sysroot), probeSource });
  const what = { areas: only, name: 'localhost', withSupport: format === 'mif' };
  // The agent ends while the output is written, so that a slow reader does not keep it.
  const inventory = await collect(broker.asOneReading(SERVER_CALLER), what).finally(() => void close());
  await print(inventory, await FORMATS[format](inventory, async () => declarationsIn(broker.store)));
}

export function inventoryCommand(): Command {
  const command = new Command('inventory')
    .description('list what this machine, a captured one or a CIM server has')
    .addOption(new Option('--sysroot <directory>', "a directory to read as the host's root").conflicts('url'))
    .option('--url <url>', 'a CIM server to read, such as https://host:5989')
    .addOption(new Option('--format <format>', 'how to print it').choices(Object.keys(FORMATS)).default('table'))
    .addOption(
      new Option('--probe-source <source>', 'where facts come from')
        .choices(['auto', 'linux', 'portable'])
        .conflicts('url'),
    )
    .action((options: Options) =>
      options.url === undefined ? inventoryOfMachine(options) : inventoryOfServer(options.url, options),
    );
  return withExamples(withAccessOptions(command), [
    'cimbal inventory',
    'cimbal inventory --only memory,storage --format json',
    'cimbal inventory --url https://db1 --user monitor --password-file password.txt --ca ca.pem',
  ]);
}
