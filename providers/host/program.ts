import { execFile } from 'node:child_process';
import { accessSync, constants, existsSync } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';
import { Host } from './host.js';

/** A service's PATH often lacks these. */
const SYSTEM_DIRECTORIES = ['/usr/local/sbin', '/usr/sbin', '/sbin', '/usr/bin', '/bin'];
const MAX_OUTPUT_BYTES = 16 * 1024 * 1024;

function isProgram(path: string): boolean {
  // Most places have none, and asking is much cheaper than an exception.
  if (!existsSync(path)) return false;
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** The first of some programs that is installed. Under a sysroot none is: it would report the running machine. */
export function findProgram(
  host: Pick<Host, 'root'>,
  names: readonly string[],
  elsewhere: readonly string[] = [],
): string | undefined {
  if (!host.root.live) return undefined;
  const directories = [...(process.env.PATH ?? '').split(delimiter), ...SYSTEM_DIRECTORIES, ...elsewhere];
  return directories
    .filter((directory) => isAbsolute(directory))
    .flatMap((directory) => names.map((name) => join(directory, name)))
    .find(isProgram);
}

/** A program that works only on the file that it is given, and so may serve under a sysroot too. */
export const findFilter = (name: string): string | undefined => findProgram(new Host('/'), [name]);

interface ProgramRun {
  /** What it printed, whatever its exit status, or `undefined` if it did not end in time. */
  output: Promise<string | undefined>;
  /** Settles once the process is gone. One that waits in the kernel can outlast its kill. */
  ended: Promise<void>;
}

/** Runs a program with no shell, in the C locale, and kills it after `timeoutMs`. */
export function runProgram(program: string, args: readonly string[], timeoutMs: number): ProgramRun {
  let answer: (output: string | undefined) => void;
  const output = new Promise<string | undefined>((resolve) => {
    answer = resolve;
  });
  const ended = new Promise<void>((resolve) => {
    const options = { env: { ...process.env, LC_ALL: 'C' }, maxBuffer: MAX_OUTPUT_BYTES };
    const child = execFile(program, args, options, (_error, stdout) => {
      clearTimeout(timer);
      answer(stdout);
      resolve();
    });
    const timer = setTimeout(() => {
      answer(undefined);
      child.kill('SIGKILL');
    }, timeoutMs);
  });
  // A program that cannot even be started has told nothing.
  return { output, ended: ended.catch(() => answer(undefined)) };
}

/** Shares each answer of a slow function for a while, so that polling does not start a program each time. */
export function remembered<T>(milliseconds: number, ask: (...args: string[]) => Promise<T>) {
  const answers = new Map<string, Promise<T>>();
  return (...args: string[]): Promise<T> => {
    const key = args.join('\0');
    let answer = answers.get(key);
    if (!answer) {
      answer = ask(...args).finally(() => setTimeout(() => answers.delete(key), milliseconds).unref());
      answers.set(key, answer);
    }
    return answer;
  };
}
