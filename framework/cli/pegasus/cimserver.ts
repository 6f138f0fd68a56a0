import { spawn } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Config, splitSetting } from '../../config/config.js';
import { Home } from '../../config/home.js';
import { releaseMemoryWhenIdle } from '../../config/idle-memory.js';
import { PlannedSettings } from '../../config/planned.js';
import { PROPERTIES } from '../../config/properties.js';
import { isServing } from '../../config/running.js';
import { systemCode } from '../../model/errors.js';
import { logTo } from '../../model/log.js';
import { nativeCalls } from '../../security/native.js';
import { newCommand } from '../shared/command.js';
import { findHome } from '../shared/find-home.js';
import { ExitError } from '../shared/run.js';
import { formatTable } from '../shared/table.js';

/** Set for the detached process of `daemon=true`. */
const DAEMON_MARK = 'CIMBAL_DAEMON';

export async function cimserver(args: string[]): Promise<void> {
  const properties = Object.entries(PROPERTIES).map(([name, row]) => [`  ${name}=${row.default}`, row.help]);
  const command = newCommand('cimserver', 'Runs the CIM server of the home that CIMBAL_HOME names.', [
    'cimserver',
    'cimserver daemon=true listenAddress=All',
    'cimserver enableHttpConnection=true httpPort=0',
    'cimserver -s',
  ])
    .argument('[name=value...]', 'configuration properties for this run, over those that cimconfig has planned')
    .option('-s, --stop', 'stop the server')
    .option('--status', 'exit with 0 if the server runs')
    .addHelpText('after', () => `\nProperties:\n${formatTable(properties)}`)
    .parse(args, { from: 'user' });
  const { stop, status } = command.opts<{ stop?: boolean; status?: boolean }>();
  if (status) return showStatus();
  if (stop) return stopServer();
  const settings = Object.fromEntries(command.args.map(splitSetting));
  const { daemon } = new Config(new PlannedSettings(new Home()).settings(settings)).values;
  if (daemon && !process.env[DAEMON_MARK]) return detach(args);
  await serve(settings);
}

async function serve(settings: Record<string, string>): Promise<void> {
  const isDaemon = process.env[DAEMON_MARK] !== undefined;
  delete process.env[DAEMON_MARK];
  // A server outlives whoever reads its output.
  for (const stream of [process.stdout, process.stderr]) stream.removeAllListeners('error').on('error', () => {});
  const stopped = new Promise((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, resolve);
  });
  const log = logTo((level, message) => {
    if (level === 'warn' || level === 'error') console.error(`cimserver: ${message.replace(/\p{Cc}/gu, ' ')}`);
  });
  // A slip in one request's background work must not end everyone else's.
  process.on('unhandledRejection', (error) => log.error(error instanceof Error ? String(error.stack) : String(error)));
  const { startServer } = await import('../../server/server.js');
  const server = await startServer({ settings, log });
  console.log(['cimserver ready:', ...server.urls].join(' '));
  if (!isDaemon) {
    const home = process.env.CIMBAL_HOME ? `CIMBAL_HOME='${server.home.replaceAll("'", "'\\''")}' ` : '';
    const runner = process.env.npm_lifecycle_event ? 'npx ' : '';
    console.error(`Try this in another terminal: ${home}${runner}cimcli ei CIM_Processor`);
  }
  const native = await nativeCalls();
  native?.limitSpareMemory();
  releaseMemoryWhenIdle(native?.trimMemory);
  await stopped;
  await server.close();
  process.exit();
}

/** Starts the server in a session of its own, and passes its output on until it is ready. */
function detach(args: string[]): Promise<void> {
  const child = spawn(process.execPath, [process.argv[1] as string, ...args], {
    detached: true,
    env: { ...process.env, [DAEMON_MARK]: '1' },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  return new Promise((resolve, reject) => {
    child.stderr?.pipe(process.stderr);
    child.stdout?.once('data', (line) => {
      process.stdout.write(line);
      for (const stream of [child.stdout, child.stderr]) stream?.destroy();
      child.unref();
      resolve();
    });
    child.on('error', reject).on('close', (code) => {
      process.exitCode = code || 1;
      resolve();
    });
  });
}

async function showStatus(): Promise<void> {
  const home = await findHome();
  if (!(await isServing(home))) throw new ExitError(1, `no server runs on ${home.path}`);
  console.log(`The server runs on ${home.path}.`);
}

async function stopServer(): Promise<void> {
  const home = await findHome();
  if (!(await isServing(home))) throw new Error(`no server runs on ${home.path}`);
  const pid = Number(readFileSync(home.pidFile, 'utf8'));
  if (!(pid > 0)) throw new Error(`${home.pidFile} holds no process id; stop the server with SIGTERM`);
  try {
    process.kill(pid, 'SIGTERM');
  } catch (error) {
    throw systemCode(error) === 'EPERM' ? new Error("only root and the server's owner may stop it") : error;
  }
  while (existsSync(home.pidFile) && isAlive(pid)) await sleep(20);
  console.log('The server has stopped.');
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
