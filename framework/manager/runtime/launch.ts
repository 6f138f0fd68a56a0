import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import type { Account } from '../../config/accounts.js';
import type { Config } from '../../config/config.js';
import { AGENT_FILE } from '../../config/package.js';
import { messageOf } from '../../model/errors.js';
import type { Log } from '../../model/log.js';
import { lineReader, toLine } from '../../wire/lines.js';
import { FLOOD_CAUSE, OutputMeter } from '../../wire/output-meter.js';
import type { AgentOptions, FromAgent, ToAgent } from '../../wire/protocol.js';

export interface AgentListener {
  readonly group: string;
  onMessage(message: FromAgent): void;
  onFault(cause: string): void;
}

export interface LaunchRequest extends AgentListener {
  readonly account: Account | undefined;
}

/** The line to an agent's main thread. */
export interface Connection {
  readonly pid: number;
  readonly isProcess: boolean;
  /** Resolves with the cause once the agent is gone. */
  readonly ended: Promise<string>;
  send(message: ToAgent): void;
  kill(): void;
}

export type Launcher = (request: LaunchRequest) => Connection;

/** Node cannot set a resource limit itself. The shell's script is fixed; everything else is an argument. */
const WITHOUT_CORE_FILES = ['-c', 'ulimit -c 0; exec "$@"', 'sh'];
/** Left alone, glibc gives each thread an arena, and keeps megabytes of each when they are free. */
const SPARING_MALLOC = { MALLOC_ARENA_MAX: '1' };
/** How long after its exit an agent's last output may take. Its children can keep the pipes open for ever. */
const LAST_WORDS_MS = 50;
/** A process in uninterruptible sleep outlasts SIGKILL, and nothing may wait for it. */
const KILL_MS = 2000;

/** Starts agents as processes. */
export function processLauncher(config: Config, log: Log): Launcher {
  return (request) => {
    const { group, account } = request;
    const options: AgentOptions = { account, memoryLimitMB: config.values.providerMemoryLimitMB };
    return spawnAgent([AGENT_FILE, group, JSON.stringify(options)], request, log, account && environmentOf(account));
  };
}

/** Runs Node with `args`, as the leader of a process group so that its children end with it. */
export function spawnAgent(
  args: readonly string[],
  { group, onMessage, onFault }: AgentListener,
  log: Log,
  env: NodeJS.ProcessEnv = process.env,
): Connection {
  const child = spawn('/bin/sh', [...WITHOUT_CORE_FILES, process.execPath, ...args], {
    cwd: '/',
    detached: true,
    env: { ...SPARING_MALLOC, ...env },
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
  });
  const socket = child.stdio?.[3] as Socket | undefined;
  const read = lineReader(onMessage);
  socket?.setEncoding('utf8').on('error', () => {});
  socket?.on('data', (text: string) => {
    try {
      read(text);
    } catch (error) {
      onFault(protocolFault(error));
    }
  });
  const meter = new OutputMeter();
  let outOfMemory = false;
  for (const stream of [child.stdout, child.stderr]) {
    stream?.on('data', (bytes: Buffer) => {
      const text = meter.admit(bytes.toString());
      outOfMemory ||= bytes.includes('out of memory');
      if (text) log.warn(`agent ${group}: ${text}`);
      if (meter.flooded) onFault(FLOOD_CAUSE);
    });
  }
  let giveUp = () => {};
  const ended = new Promise<string>((resolve) => {
    const finish = (cause: string) => {
      for (const stream of child.stdio ?? []) stream?.destroy();
      resolve(cause);
    };
    const exitCause = () => {
      if (outOfMemory) return 'ran out of memory (see providerMemoryLimitMB)';
      return `lost its agent, which ${child.signalCode ? `was killed by ${child.signalCode}` : `exited with code ${child.exitCode}`}`;
    };
    giveUp = () => void setTimeout(finish, KILL_MS, 'was stopped').unref();
    child.on('error', (error) => finish(`could not get an agent: ${error.message}`));
    child.on('close', () => finish(exitCause()));
    child.on('exit', () => setTimeout(() => finish(exitCause()), LAST_WORDS_MS).unref());
  });
  return {
    pid: child.pid ?? 0,
    isProcess: true,
    ended,
    send: (message) => void socket?.write(toLine(message)),
    kill() {
      giveUp();
      try {
        if (child.pid) process.kill(-child.pid, 'SIGKILL');
      } catch {
        // The group is gone already.
      }
    },
  };
}

export function protocolFault(error: unknown): string {
  return `lost its agent, which broke the protocol: ${messageOf(error)}`;
}

/** The server's environment may hold secrets, so another user's agent gets a plain one. */
function environmentOf({ name }: Account): NodeJS.ProcessEnv {
  const { LANG, TZ } = process.env;
  return { PATH: '/usr/local/bin:/usr/bin:/bin', USER: name, LOGNAME: name, LANG, TZ };
}

/** Keeps the pools in this process. */
export async function threadLauncher(): Promise<Launcher> {
  const { Pools } = await import('../../agent/pools.js');
  return ({ onMessage }) => {
    const pools = new Pools(onMessage);
    let kill = () => {};
    const ended = new Promise<string>((resolve) => {
      kill = () => void pools.stopAll().then(() => resolve('was stopped'));
    });
    return { pid: process.pid, isProcess: false, ended, send: (message) => pools.receive(message), kill };
  };
}
