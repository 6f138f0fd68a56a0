import { fork } from 'node:child_process';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../config/package.js';

export interface PamQuestion {
  readonly service: string;
  readonly directory: string | undefined;
  readonly name: string;
  /** Without it, only the account is checked. */
  readonly password: string | undefined;
  readonly address: string;
}

export type PamAnswer =
  /** A module may have changed the name. */
  | { readonly outcome: 'accepted'; readonly name: string }
  /** `unavailable` means that this host has no PAM that the server can call. */
  | { readonly outcome: 'refused' | 'failed' | 'unavailable'; readonly reason: string };

const PROGRAM = join(PACKAGE_ROOT, 'dist', 'framework', 'security', 'pam-process.js');
const TIMEOUT_MS = 20_000;

/** Asks in a process of its own, because a PAM module may block for ever or crash, and a thread cannot be ended. */
export function askPam(question: PamQuestion): Promise<PamAnswer> {
  return new Promise((resolve) => {
    const child = fork(PROGRAM, {
      execArgv: [],
      env: { PATH: '/usr/sbin:/usr/bin:/sbin:/bin' },
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    const kill = () => child.kill('SIGKILL');
    const end = (answer: PamAnswer) => {
      clearTimeout(timer);
      process.off('exit', kill);
      kill();
      resolve(answer);
    };
    const fail = (reason: string) => end({ outcome: 'failed', reason });
    const timer = setTimeout(fail, TIMEOUT_MS, `it gave no answer in ${TIMEOUT_MS / 1000} seconds`);
    process.once('exit', kill);
    child.on('message', (answer) => end(answer as PamAnswer));
    child.on('error', ({ message }) => fail(message));
    child.on('exit', (code, signal) => fail(`its process ended with ${signal ?? `code ${code}`}`));
    child.send?.(question);
  });
}
