import { readFileSync } from 'node:fs';
import type { Config } from '../../config/config.js';
import { SINGLE_THREADED_AGENT_FILE } from '../../config/package.js';
import type { Log } from '../../model/log.js';
import { type AgentListener, type Connection, type Launcher, spawnAgent } from './launch.js';

const MEMORY_CHECK_MS = 50;
const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export interface SingleThreadedAgents {
  readonly launch: Launcher;
  /** Ends them at once, even if no request has come for them. */
  kill(): void;
}

/**
 * Agents for a command that reads the shipped pack once. The first starts now and loads the modules at `preload`,
 * while the command loads its schema.
 */
export function singleThreadedAgents(config: Config, log: Log, preload: readonly string[]): SingleThreadedAgents {
  const running = new Set<Connection>();
  const start = (entries: readonly string[], listener: AgentListener) => {
    // Node reads those certificates as it starts, and no probe needs them.
    const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
    const connection = spawnAgent([SINGLE_THREADED_AGENT_FILE, ...entries], listener, log, env);
    watchMemory(connection, config.values.providerMemoryLimitMB, listener);
    endWithThisProcess(connection);
    running.add(connection);
    void connection.ended.then(() => running.delete(connection));
    return connection;
  };
  let owner: AgentListener | undefined;
  const first = start(preload, {
    group: 'cimbal',
    onMessage: (message) => owner?.onMessage(message),
    onFault: (cause) => (owner ? owner.onFault(cause) : first.kill()),
  });
  return {
    launch(request) {
      if (owner) return start([], request);
      owner = request;
      return first;
    },
    kill() {
      for (const connection of running) connection.kill();
    },
  };
}

/** Where there is no /proc, only V8's own limit on the heap holds. */
function watchMemory({ pid, ended }: Connection, limitMB: number, { onFault }: AgentListener): void {
  const timer = setInterval(() => {
    if (residentKB(pid) > limitMB * 1024) onFault(`ran out of memory: its agent passed ${limitMB} MB`);
  }, MEMORY_CHECK_MS).unref();
  void ended.then(() => clearInterval(timer));
}

function residentKB(pid: number): number {
  try {
    return Number(/^VmRSS:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'latin1'))?.[1] ?? 0);
  } catch {
    return 0;
  }
}

/** An agent whose only thread is blocked does not notice that its command has gone. */
function endWithThisProcess({ kill, ended }: Connection): void {
  const passOn = (signal: NodeJS.Signals) => {
    kill();
    process.kill(process.pid, signal);
  };
  process.once('exit', kill);
  for (const signal of ENDING_SIGNALS) process.once(signal, passOn);
  void ended.then(() => {
    process.off('exit', kill);
    for (const signal of ENDING_SIGNALS) process.off(signal, passOn);
  });
}
