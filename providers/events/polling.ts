import { setTimeout as sleep } from 'node:timers/promises';

const POLL_MS = 1000;

/** Yields once a second until the signal aborts. */
export async function* ticks(signal: AbortSignal): AsyncIterable<void> {
  while (await sleep(POLL_MS, true, { signal }).catch(() => false)) yield;
}
