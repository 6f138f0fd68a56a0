import { type Command, Option } from 'commander';
import type { FleetStore } from '../../../inventory/fleet/store.js';
import { shippedDeclarations } from '../../../inventory/words.js';

export interface StoreOptions {
  readonly dir: string;
  readonly db?: string;
}

export function withStoreOptions(command: Command): Command {
  return command
    .option('--dir <directory>', 'the directory that holds the snapshots', 'cimbal-inventory')
    .addOption(
      new Option('--db <url>', 'a PostgreSQL database instead, as postgres://user@host/name').conflicts('dir'),
    );
}

async function openStore({ dir, db }: StoreOptions): Promise<FleetStore> {
  if (db === undefined) {
    const { DirectoryStore } = await import('../../../inventory/fleet/directory.js');
    return new DirectoryStore(dir, shippedDeclarations);
  }
  const { connect } = await import('../../../inventory/fleet/database.js');
  const { PostgresStore } = await import('../../../inventory/fleet/postgres.js');
  return new PostgresStore(await connect(db), shippedDeclarations);
}

export async function withStore<T>(options: StoreOptions, use: (store: FleetStore) => Promise<T>): Promise<T> {
  const store = await openStore(options);
  try {
    return await use(store);
  } finally {
    await store.close();
  }
}
