import pg from 'pg';
import { messageOf, systemCode } from '../../model/errors.js';
import { MIGRATIONS } from './tables.js';

/** Any number that other programs are unlikely to lock. */
const SETUP_LOCK = 0x63696d62;
const CONNECT_TIMEOUT_MS = 30_000;

/** The pool or one of its connections. */
export type Queryable = Pick<pg.Pool, 'query'>;

/** The URL may hold a password, so no message repeats it. */
export async function connect(url: string): Promise<pg.Pool> {
  if (!/^postgres(?:ql)?:\/\//i.test(url)) throw new Error('the database must be a URL such as postgres://host/name');
  const pool = new pg.Pool({
    connectionString: url,
    application_name: 'cimbal',
    max: 5,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
  });
  // A broken connection fails its next query, which is reported.
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  try {
    await pool.query('SELECT 1');
    return pool;
  } catch (error) {
    await pool.end();
    throw new Error(`cannot connect to the database: ${messageOf(error) || systemCode(error)}`);
  }
}

export async function inTransaction<T>(pool: pg.Pool, body: (client: Queryable) => Promise<T>): Promise<T> {
  const client = await pool.connect();
  try {
    await client.query('BEGIN');
    const result = await body(client);
    await client.query('COMMIT');
    client.release();
    return result;
  } catch (error) {
    // Closing the connection rolls the transaction back.
    client.release(true);
    throw error;
  }
}

/** A transaction for which other collectors wait, so that those that start together agree on tables and run. */
export function exclusively<T>(pool: pg.Pool, body: (client: Queryable) => Promise<T>): Promise<T> {
  return inTransaction(pool, async (client) => {
    await client.query('SELECT pg_advisory_xact_lock($1)', [SETUP_LOCK]);
    return body(client);
  });
}

/** 0 for a database without the tables. */
export async function versionOf(database: Queryable): Promise<number> {
  const found = await database.query("SELECT FROM pg_tables WHERE schemaname = 'cimbal' AND tablename = 'format'");
  if (found.rowCount === 0) return 0;
  const version: number = (await database.query('SELECT version FROM cimbal.format')).rows[0].version;
  if (version <= MIGRATIONS.length) return version;
  throw new Error(`the database has version ${version}, and this release knows ${MIGRATIONS.length}; upgrade cimbal`);
}

export async function migrate(database: Queryable): Promise<void> {
  const version = await versionOf(database);
  if (version === MIGRATIONS.length) return;
  if (version === 0) {
    await database.query('CREATE SCHEMA IF NOT EXISTS cimbal; CREATE TABLE cimbal.format AS SELECT 0 AS version');
  }
  for (const migration of MIGRATIONS.slice(version)) await database.query(migration);
  await database.query('UPDATE cimbal.format SET version = $1', [MIGRATIONS.length]);
}
