import { setTimeout as sleep } from 'node:timers/promises';
import type { Context } from 'cimbal/sdk';

export const POLL_MS = 1000;
const HOME = 'root/cimv2';

/** Waits for the next poll. Gives false once the signal has aborted. */
export const nextPoll = (signal: AbortSignal, milliseconds = POLL_MS) =>
  sleep(milliseconds, true, { signal }).catch(() => false);

/**
 * A context with a new view of the host, since each context reads a file only once. Its namespace is that of the
 * elements that alerts are about, wherever the alert's own class is.
 */
export function freshContext(ctx: Context): Context {
  const { signal, config, cim } = ctx;
  return { ...ctx, signal, config, cim, namespace: HOME, ref: (name, keys, at = HOME) => ctx.ref(name, keys, at) };
}
