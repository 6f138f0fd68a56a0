import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { temporaryDirectory } from '../support/files.js';
import { eventually } from '../support/server.js';
import { listen } from './hosts.js';

const INSTALLED = '/usr/lib/postgresql';
const NOBODY = 65534;

/** The directory of PostgreSQL's server programs, if they are installed. */
export function postgresPrograms() {
  const versions = existsSync(INSTALLED) ? readdirSync(INSTALLED) : [];
  const directories = [...versions.map((version) => join(INSTALLED, version, 'bin')), ...process.env.PATH.split(':')];
  return directories.find((directory) => existsSync(join(directory, 'initdb')));
}

async function query(url, text) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(text).finally(() => client.end())).rows;
}

/** A PostgreSQL cluster of its own on loopback. `newDatabase()` gives `{ url, query(text) }`. */
export async function startCluster() {
  const programs = postgresPrograms();
  const directory = temporaryDirectory();
  // PostgreSQL refuses to run as root.
  const user = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  if (user.uid) chownSync(directory, NOBODY, NOBODY);
  const options = { ...user, cwd: directory };
  execFileSync(
    join(programs, 'initdb'),
    ['-D', 'data', '-U', 'test', '-A', 'trust', '-E', 'UTF8', '--no-locale', '-N'],
    options,
  );
  const placeholder = await listen();
  const { port } = new URL(placeholder.url);
  placeholder.close();
  const args = ['-D', 'data', '-h', '127.0.0.1', '-p', port, '-k', '', '-F'];
  const server = spawn(join(programs, 'postgres'), args, { ...options, stdio: 'ignore' });
  const ended = once(server, 'exit');
  process.once('exit', () => server.kill('SIGQUIT'));
  const urlOf = (name) => `postgres://test@127.0.0.1:${port}/${name}`;
  await eventually(() => query(urlOf('postgres'), 'SELECT 1'));
  let count = 0;
  return {
    async newDatabase() {
      const name = `inventory${++count}`;
      await query(urlOf('postgres'), `CREATE DATABASE ${name}`);
      return { url: urlOf(name), query: (text) => query(urlOf(name), text) };
    },
    async stop() {
      server.kill('SIGINT');
      await ended;
    },
  };
}
