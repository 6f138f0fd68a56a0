// What the workloads share: options, processes' memory, commands' times, and the report's lines.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { ROOT } from '../support/requirements.js';

export const { values: options } = parseArgs({
  options: {
    peer: { type: 'string' },
    schema: { type: 'string' },
    generator: { type: 'string' },
    only: { type: 'string', default: '' },
    rounds: { type: 'string', default: '5' },
  },
});
export const rounds = Number(options.rounds);
export const OPEN = { enableAuthentication: false };

// Node reads extra certificates at every start, which would flatter every ratio to `node -e 0`.
delete process.env.NODE_EXTRA_CA_CERTS;

const { bin } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

export const here = (name) => fileURLToPath(new URL(name, import.meta.url));
export const whole = (number) => Math.round(number).toLocaleString('en');
export const report = (name, text) => console.log(`${name.padEnd(52)}${text}`);

/** A figure of /proc/PID/status, in MB. */
export const status = (pid, field) =>
  Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;

export const commandLine = (name, ...args) => [process.execPath, join(ROOT, bin[name]), ...args];

/** The milliseconds that a program takes. */
export function timeOf([program, ...args], env = {}) {
  const start = performance.now();
  const stdio = ['ignore', 'ignore', 'pipe'];
  const { status: code, stderr, error } = spawnSync(program, args, { env: { ...process.env, ...env }, stdio });
  if (code !== 0) throw new Error(`${program} ${args.join(' ')}: ${error ?? stderr}`);
  return performance.now() - start;
}

/** Words a time beside its yardstick's. */
export const times =
  (base, name) =>
  ({ value, ratio }) =>
    `${whole(value)} ms, ${ratio.toFixed(1)} × ${name} (${whole(base.value)} ms)`;

/** Runs a program whose output goes to a pipe. Gives the sum of its own and its children's peaks of memory, in MB. */
export async function peakOf([program, ...args]) {
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  const closed = once(child, 'close');
  child.stdout.resume();
  const peaks = new Map();
  for (; child.exitCode === null && child.signalCode === null; await sleep(10)) {
    try {
      const children = readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, 'utf8').match(/\d+/g) ?? [];
      for (const pid of [child.pid, ...children]) peaks.set(pid, status(pid, 'VmHWM'));
    } catch {
      // One of them has just ended.
    }
  }
  if ((await closed)[0] !== 0) throw new Error(`${args.join(' ')} failed`);
  return [...peaks.values()].reduce((sum, peak) => sum + peak, 0);
}
