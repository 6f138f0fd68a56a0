// The agent process. Its main thread runs no provider code, so it stays able to stop threads and watch memory.

import { accessSync, constants, writeSync } from 'node:fs';
import { WORKER_FILE } from '../config/package.js';
import { messageOf } from '../model/errors.js';
import { nativeCalls } from '../security/native.js';
import { lineReader, toLine } from '../wire/lines.js';
import type { AgentOptions, FromAgent, ToAgent } from '../wire/protocol.js';
import { closeInheritedFiles } from './descriptors.js';
import { Pools } from './pools.js';
import { die, openServerSocket, SERVER_DESCRIPTOR } from './server-socket.js';

const BUSY_CHECK_MS = 50;
const IDLE_CHECK_MS = 250;
const IDLE_CPU_MICROSECONDS = 2000;
const CHECKS_BEFORE_TRIM = 8;
/** An agent that has grown by less has too little to give back to repay loading the native calls. */
const MIN_TRIM_BYTES = 24 * 1024 * 1024;

const options = JSON.parse(process.argv[3] ?? '{}') as AgentOptions;
const socket = openServerSocket();

function fail(cause: string): void {
  const message: FromAgent = { type: 'fatal', cause };
  try {
    if (socket.writableLength === 0) writeSync(SERVER_DESCRIPTOR, toLine(message));
  } finally {
    die();
  }
}

process.on('uncaughtException', (error) => fail(`lost its agent to an error: ${messageOf(error)}`));

closeInheritedFiles();
if (options.account) {
  const { name, uid, gid } = options.account;
  (process as unknown as { initgroups(user: string, group: number): void }).initgroups(name, gid);
  process.setgid?.(gid);
  process.setuid?.(uid);
  try {
    accessSync(WORKER_FILE, constants.R_OK);
  } catch {
    fail(`cannot run as ${name}, who may not read cimbal's own files (${WORKER_FILE})`);
  }
}

let lastCpu = process.cpuUsage();
let idleChecks = 0;
const startRss = process.memoryUsage.rss();

/** Memory grows only while the processor works, so an idle agent looks less often. */
function watchMemory(): void {
  const cpu = process.cpuUsage();
  const busy = cpu.user + cpu.system - lastCpu.user - lastCpu.system > IDLE_CPU_MICROSECONDS;
  lastCpu = cpu;
  const rss = process.memoryUsage.rss();
  if (rss > options.memoryLimitMB * 1024 * 1024) {
    fail(`ran out of memory: its agent passed providerMemoryLimitMB (${options.memoryLimitMB} MB)`);
  }
  idleChecks = busy ? 0 : idleChecks + 1;
  if (idleChecks === CHECKS_BEFORE_TRIM && rss > startRss + MIN_TRIM_BYTES)
    void nativeCalls().then((native) => native?.trimMemory());
  setTimeout(watchMemory, busy ? BUSY_CHECK_MS : IDLE_CHECK_MS);
}
watchMemory();

const pools = new Pools((message) => socket.write(toLine(message)));
socket.on(
  'data',
  lineReader<ToAgent>((message) => pools.receive(message)),
);
