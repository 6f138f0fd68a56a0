import { spawn } from 'node:child_process';
import { posix } from 'node:path';
import { CimError, type CimValue, type Context, type InputKeys } from 'cimbal/sdk';
import { Host } from '../host/host.js';
import { replaceFile, snapshot, withDirectory } from '../host/replace-file.js';
import { serialQueue } from './serial-queue.js';

const PROGRAM_TIMEOUT_MS = 25_000;
const MAX_MESSAGE = 500;

/** Quotes a caller's text for a message or the log, on one line and of bounded length. */
export const quoted = (text: unknown) => JSON.stringify(String(text).slice(0, 80));

const messageOf = (error: unknown) => (error instanceof Error ? error.message : String(error));

/** The means to change the host. Only `changeHost` hands them out. */
export interface HostChange {
  /** A new view of the host, which shows the steps so far. */
  freshHost(): Host;
  /** Says how to take back the last step, should a later one fail. The methods for files do so themselves. */
  undoWith(step: () => unknown): void;
  /** Runs a program with no shell, and fails if it does. Secrets go in `input`, never in `args`. */
  run(program: string, args: readonly string[], options?: { input?: string; argv0?: string }): Promise<void>;
  /** Replaces a file in one step, keeping its owner and mode. Links are followed, but never out of the sysroot. */
  write(path: string, content: Buffer, newMode?: number): void;
  link(path: string, target: string): void;
  remove(path: string): void;
}

function run(program: string, args: readonly string[], { input = '', argv0 = program } = {}): Promise<void> {
  const env = { PATH: '/usr/sbin:/usr/bin:/sbin:/bin', LC_ALL: 'C' };
  return new Promise((resolve, reject) => {
    const fail = (cause: string) => reject(new CimError('FAILED', `${posix.basename(argv0)} failed: ${cause}`));
    const child = spawn(program, args, { env, argv0, timeout: PROGRAM_TIMEOUT_MS, killSignal: 'SIGKILL' });
    let said = '';
    child.stdout.resume();
    child.stderr.setEncoding('utf8').on('data', (text) => {
      said = (said + text).slice(0, MAX_MESSAGE);
    });
    child.on('error', (error) => fail(error.message));
    child.on('close', (status, signal) => {
      if (status === 0) resolve();
      else if (child.killed) fail('it did not end in time');
      else fail(said.replace(/\s+/g, ' ').trim() || `it ended with ${signal ?? `status ${status}`}`);
    });
    // A program that ends without reading says why in its status.
    child.stdin.on('error', () => {}).end(input);
  });
}

function createHostChange(ctx: Context, undo: (() => unknown)[]): HostChange {
  const freshHost = () => new Host(ctx.config.sysroot, ctx.config.probeSource);
  const replace = (path: string, follow: boolean, action: (place: string) => void) => {
    const { root } = freshHost();
    const real = root.realPath(follow ? path : posix.dirname(path));
    if (!real) throw new CimError('FAILED', `${path} lies behind a loop of symbolic links`);
    const place = posix.join(root.directory, real, follow ? '' : posix.basename(path));
    try {
      undo.push(withDirectory(posix.dirname(place)));
      const restore = snapshot(place);
      action(place);
      undo.push(restore);
    } catch (error) {
      throw new CimError('FAILED', `cannot change ${path}: ${messageOf(error)}`);
    }
  };
  return {
    freshHost,
    undoWith: (step) => undo.push(step),
    run(program, args, options) {
      ctx.progress();
      return run(program, args, options);
    },
    write: (path, content, mode) => replace(path, true, (place) => replaceFile(place, { content, mode })),
    link: (path, target) => replace(path, false, (place) => replaceFile(place, { target })),
    remove: (path) => replace(path, false, (place) => replaceFile(place, undefined)),
  };
}

async function allOrNothing<T>(ctx: Context, what: string, work: (change: HostChange) => Promise<T>): Promise<T> {
  ctx.signal.throwIfAborted();
  const undo: (() => unknown)[] = [];
  const subject = `host change by ${quoted(ctx.user)}: ${what}`;
  // Said first as well, since after a shutdown there may be no chance.
  ctx.log.info(`${subject}: begun`);
  try {
    const result = await work(createHostChange(ctx, undo));
    ctx.log.info(`${subject}: done`);
    return result;
  } catch (error) {
    const left: string[] = [];
    for (const step of undo.toReversed()) {
      try {
        await step();
      } catch (failure) {
        left.push(messageOf(failure));
      }
    }
    if (left.length === 0) {
      ctx.log.info(`${subject}: not made: ${messageOf(error)}`);
      throw error;
    }
    const message = `${messageOf(error)}; a part of the change could not be taken back: ${left.join('; ')}`;
    ctx.log.error(`${subject}: ${message}`);
    throw new CimError('FAILED', message);
  }
}

const inTurn = serialQueue();

/**
 * The one way in which the pack changes the host. It checks that the caller may, runs one change at a time, logs it,
 * and takes back every step if one fails. `what` goes to the log, so it holds no secret.
 */
export async function changeHost<T>(ctx: Context, what: string, work: (change: HostChange) => Promise<T>): Promise<T> {
  if (ctx.caller.role !== 'admin') throw new CimError('ACCESS_DENIED', `only an administrator may ${what}`);
  if (ctx.config.enableHostChanges !== true) {
    throw new CimError('ACCESS_DENIED', `changes to the host are off; set enableHostChanges=true to ${what}`);
  }
  return inTurn(() => allOrNothing(ctx, what, work));
}

/** The instance that a request is for, as its client sees it. Fails with NOT_FOUND if there is none. */
export const targetOf = (ctx: Context, keys: object) => ctx.cim.getInstance(ctx.ref(ctx.className, keys as InputKeys));

const valueText = (value: unknown): string =>
  JSON.stringify(Array.isArray(value) ? value.map(valueText) : (value?.toString() ?? null));

/** Drops the values that are as `current` has them, and refuses the rest unless they are `writable`. */
export function differing<T extends object>(
  ctx: Context,
  values: T,
  current: (name: string) => CimValue | undefined,
  writable: readonly string[],
): Partial<T> {
  const changed = Object.entries(values).filter(([name, value]) => valueText(value) !== valueText(current(name)));
  const refused = changed.map(([name]) => name).filter((name) => !writable.includes(name));
  if (refused.length > 0) {
    const allowed = writable.length > 0 ? `only ${writable.join(', ')}` : 'no property';
    throw new CimError('NOT_SUPPORTED', `${refused.join(', ')} cannot be set; ${allowed} of ${ctx.className} can`);
  }
  return Object.fromEntries(changed) as Partial<T>;
}

/** What a ModifyInstance really changes. Clients often send back the whole instance that they read. */
export async function realChanges<T extends object>(
  ctx: Context,
  keys: object,
  values: T,
  writable: readonly string[],
) {
  const instance = await targetOf(ctx, keys);
  return differing(ctx, values, (name) => instance.get(name), writable);
}
