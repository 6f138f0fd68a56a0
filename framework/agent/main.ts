// The agent process. Its main thread runs no provider code, so it stays able to route frames and watch memory.

import { accessSync, constants, writeSync } from 'node:fs';
import { Socket } from 'node:net';
import { fileURLToPath } from 'node:url';
import { messageOf } from '../model/errors.js';
import { toFrame } from './frames.js';
import { Pools } from './pools.js';
import { type AgentOptions, CONTROL_CHANNEL, type FromAgent } from './protocol.js';

const SERVER_DESCRIPTOR = 3;
const BUSY_CHECK_MS = 50;
const IDLE_CHECK_MS = 1000;

const options = JSON.parse(process.argv[3] ?? '{}') as AgentOptions;
const socket = new Socket({ fd: SERVER_DESCRIPTOR });

/** Ends this process and whatever its providers started. `process.exit` would wait for a blocked thread. */
function die(): void {
  process.kill(-process.pid, 'SIGKILL');
}

function fail(cause: string): void {
  const message: FromAgent = { type: 'fatal', cause };
  try {
    if (socket.writableLength === 0) writeSync(SERVER_DESCRIPTOR, toFrame(CONTROL_CHANNEL, message));
  } finally {
    die();
  }
}

process.on('uncaughtException', (error) => fail(`lost its agent to an error: ${messageOf(error)}`));

if (options.account) {
  const { name, uid, gid } = options.account;
  (process as unknown as { initgroups(user: string, group: number): void }).initgroups(name, gid);
  process.setgid?.(gid);
  process.setuid?.(uid);
  const ownFile = fileURLToPath(import.meta.url);
  try {
    accessSync(ownFile, constants.R_OK);
  } catch {
    fail(`cannot run as ${name}, who may not read cimbal's own files (${ownFile})`);
  }
}

let lastCpu = process.cpuUsage();
let watching: NodeJS.Timeout;
let idle = false;

/** Memory grows only while the processor works, so an idle agent looks seldom. */
function watchMemory(): void {
  if (process.memoryUsage.rss() > options.memoryLimitMB * 1024 * 1024) {
    fail(`ran out of memory: its agent passed providerMemoryLimitMB (${options.memoryLimitMB} MB)`);
  }
  const used = process.cpuUsage(lastCpu);
  lastCpu = process.cpuUsage();
  idle = used.user + used.system < 2000;
  watching = setTimeout(watchMemory, idle ? IDLE_CHECK_MS : BUSY_CHECK_MS);
}
watchMemory();

const pools = new Pools((frame) => socket.write(frame));
socket.on('error', die).on('close', die);
socket.on('data', (bytes: Buffer) => {
  if (idle) {
    idle = false;
    clearTimeout(watching);
    watching = setTimeout(watchMemory, BUSY_CHECK_MS);
  }
  pools.receive(bytes);
});
