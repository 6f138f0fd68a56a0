import type pg from 'pg';
import type { Declarations } from '../words.js';
import { exclusively, versionOf } from './database.js';
import type { SharedRun } from './shared-run.js';
import { type FleetStore, fingerprintOf, type HostFacts, type Plan, type Run, type Version } from './store.js';

const LATEST = `
  SELECT address, host, to_json(collected_at) AS "collectedAt", facts FROM cimbal.latest`;
const HISTORY = `
  SELECT address, areas, snapshot FROM cimbal.snapshots JOIN cimbal.runs ON id = run JOIN (
    SELECT address, coalesce(max(collected_at) FILTER (WHERE collected_at < $1), $1) AS first
    FROM cimbal.snapshots GROUP BY address HAVING max(collected_at) >= $1
  ) AS changed USING (address)
  WHERE collected_at >= first ORDER BY address, collected_at`;
const PRUNE_SNAPSHOTS = `
  DELETE FROM cimbal.snapshots WHERE (run, address) IN (
    SELECT run, address FROM (
      SELECT run, address, row_number() OVER (PARTITION BY address ORDER BY collected_at DESC) AS place
      FROM cimbal.snapshots WHERE address = ANY($1)
    ) AS ranked WHERE place > $2)`;
const PRUNE_RUNS = `
  DELETE FROM cimbal.runs WHERE id IN (
    SELECT id FROM cimbal.runs WHERE fingerprint = $1 AND ended_at IS NOT NULL ORDER BY id DESC OFFSET $2
  ) AND NOT EXISTS (SELECT FROM cimbal.snapshots WHERE run = id)`;
const ROWS_PER_FETCH = 20;

export class PostgresStore implements FleetStore {
  readonly #pool: pg.Pool;
  readonly #declarations: () => Promise<Declarations>;
  #run: SharedRun | undefined;

  constructor(pool: pg.Pool, declarations: () => Promise<Declarations>) {
    this.#pool = pool;
    this.#declarations = declarations;
  }

  async join(plan: Plan): Promise<Run> {
    const { SharedRun } = await import('./shared-run.js');
    this.#run = new SharedRun(this.#pool, plan, await this.#declarations());
    await this.#run.open();
    return this.#run;
  }

  latest(): AsyncIterable<HostFacts> {
    return this.#stream(LATEST, []);
  }

  history(since: Date): AsyncIterable<Version> {
    return this.#stream(HISTORY, [since]);
  }

  prune(plan: Plan, keep: number): Promise<number> {
    return exclusively(this.#pool, async (client) => {
      const { rowCount } = await client.query(PRUNE_SNAPSHOTS, [plan.addresses, keep]);
      await client.query(PRUNE_RUNS, [fingerprintOf(plan), keep]);
      return rowCount ?? 0;
    });
  }

  async close(): Promise<void> {
    await this.#run?.close();
    await this.#pool.end();
  }

  async *#stream<T>(query: string, values: unknown[]): AsyncIterable<T> {
    if ((await versionOf(this.#pool)) === 0)
      throw new Error('the database holds no inventory; run cimbal collect first');
    const client = await this.#pool.connect();
    try {
      await client.query('BEGIN READ ONLY');
      await client.query(`DECLARE answer NO SCROLL CURSOR FOR ${query}`, values);
      for (;;) {
        const { rows } = await client.query(`FETCH ${ROWS_PER_FETCH} FROM answer`);
        if (rows.length === 0) return;
        yield* rows;
      }
    } finally {
      client.release(true);
    }
  }
}
