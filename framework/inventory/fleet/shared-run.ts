import type pg from 'pg';
import PgBoss from 'pg-boss';
import { inBatches } from '../../model/results.js';
import { factsOf } from '../facts.js';
import { inventoryJson } from '../formats/json.js';
import type { Declarations } from '../words.js';
import { exclusively, inTransaction, migrate, type Queryable } from './database.js';
import { fingerprintOf, type Outcome, type Plan, type Run, type Task } from './store.js';

/** A host that is still held this long after its time is up goes to another collector. */
const GRACE_SECONDS = 10;
/** After so many collectors have stopped while holding a host, it is given up. */
const MAX_HANDOVERS = 20;
const MAX_LEASE_SECONDS = 23 * 3600;
const LOST = { cause: 'collectors stopped', message: 'no collector that took this host finished it' };

/** It holds no credentials: each collector brings its own. */
interface Job {
  readonly run: number;
  readonly address: string;
}

const through = (database: Queryable): PgBoss.Db => ({ executeSql: (text, values) => database.query(text, values) });

/** A run whose hosts wait in a queue in PostgreSQL, for any number of collectors. */
export class SharedRun implements Run {
  readonly #pool: pg.Pool;
  readonly #plan: Plan;
  readonly #declarations: Declarations;
  readonly #boss: PgBoss;
  readonly #queue: string;
  readonly #held = new Set<string>();
  #run = 0;

  constructor(pool: pg.Pool, plan: Plan, declarations: Declarations) {
    this.#pool = pool;
    this.#plan = plan;
    this.#declarations = declarations;
    this.#queue = `collect-${fingerprintOf(plan)}`;
    this.#boss = new PgBoss({
      db: through(pool),
      schema: 'cimbal_queue',
      schedule: false,
      maintenanceIntervalSeconds: 2,
    });
    // Upkeep that fails is tried again, and a database that stays away fails the next query.
    this.#boss.on('error', () => {});
  }

  get id(): string {
    return String(this.#run);
  }

  async open(): Promise<void> {
    this.#run = await exclusively(this.#pool, async (client) => {
      await migrate(client);
      await this.#boss.start();
      await this.#boss.createQueue(this.#queue);
      const { addresses, areas, restart, secondsPerHost } = this.#plan;
      const fingerprint = fingerprintOf(this.#plan);
      const unfinished = 'fingerprint = $1 AND ended_at IS NULL';
      if (restart) {
        await client.query(`UPDATE cimbal.runs SET ended_at = now() WHERE ${unfinished}`, [fingerprint]);
        await this.#boss.purgeQueue(this.#queue);
      }
      const [open] = (await client.query(`SELECT id FROM cimbal.runs WHERE ${unfinished}`, [fingerprint])).rows;
      if (open) return open.id;
      const insert = 'INSERT INTO cimbal.runs (fingerprint, areas) VALUES ($1, $2) RETURNING id';
      const run: number = (await client.query(insert, [fingerprint, areas])).rows[0].id;
      const expireInSeconds = Math.min(Math.ceil(secondsPerHost) + GRACE_SECONDS, MAX_LEASE_SECONDS);
      const terms = { name: this.#queue, expireInSeconds, retryLimit: MAX_HANDOVERS, retryDelay: 0 };
      for (const batch of inBatches(addresses, 1000)) {
        const jobs = batch.map((address) => ({ ...terms, data: { run, address } satisfies Job }));
        await this.#boss.insert(jobs, { db: through(client) });
      }
      return run;
    });
  }

  async take(batchSize: number): Promise<Task[] | undefined> {
    const jobs = await this.#boss.fetch<Job>(this.#queue, { batchSize });
    if (jobs.length === 0 && (await this.#boss.getQueueSize(this.#queue, { before: 'completed' })) === 0) return;
    return jobs.map(({ id, data }) => {
      this.#held.add(id);
      return { address: data.address, finish: (outcome) => this.#finish(id, data, outcome) };
    });
  }

  async release(): Promise<void> {
    if (this.#held.size > 0) await this.#boss.fail(this.#queue, [...this.#held]);
  }

  async progress() {
    const counts = 'count(*)::integer AS done, (count(*) FILTER (WHERE stored))::integer AS stored';
    return (await this.#pool.query(`SELECT ${counts} FROM cimbal.outcomes WHERE run = $1`, [this.#run])).rows[0];
  }

  end() {
    return exclusively(this.#pool, async (client) => {
      const run = this.#run;
      const ending = await client.query('UPDATE cimbal.runs SET ended_at = now() WHERE id = $1 AND ended_at IS NULL', [
        run,
      ]);
      if (ending.rowCount) {
        const rest = 'INSERT INTO cimbal.outcomes SELECT $1, unnest($2::text[]), false, $3, $4 ON CONFLICT DO NOTHING';
        await client.query(rest, [run, this.#plan.addresses, LOST.cause, LOST.message]);
      }
      const failed = 'SELECT address, cause, message FROM cimbal.outcomes WHERE run = $1 AND cause IS NOT NULL';
      return (await client.query(failed, [run])).rows;
    });
  }

  close(): Promise<void> {
    return this.#boss.stop({ graceful: false, close: false });
  }

  /** A host may be read twice, if a stalled collector wakes up. The keys let it be stored once. */
  async #finish(id: string, { run, address }: Job, { snapshot, failure }: Outcome): Promise<void> {
    await inTransaction(this.#pool, async (client) => {
      const { rowCount } = await client.query(
        `INSERT INTO cimbal.outcomes VALUES ($1, $2, $3, $4, $5) ON CONFLICT (run, address) DO UPDATE
         SET stored = true, cause = $4, message = $5 WHERE excluded.stored AND NOT outcomes.stored`,
        [run, address, snapshot !== undefined, failure?.cause, failure?.message],
      );
      if (snapshot && rowCount) {
        const documents = [
          JSON.stringify(factsOf(snapshot, this.#declarations)),
          [...inventoryJson(snapshot, 0)].join(''),
        ];
        const values = [run, address, snapshot.host, snapshot.collectedAt, ...documents];
        await client.query('INSERT INTO cimbal.snapshots VALUES ($1, $2, $3, $4, $5, $6)', values);
      }
      await this.#boss.complete(this.#queue, id, {}, { db: through(client) });
    });
    this.#held.delete(id);
  }
}
