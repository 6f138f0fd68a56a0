import { setTimeout as sleep } from 'node:timers/promises';
import type { Context } from 'cimbal/sdk';

const POLL_MS = 1000;
const MAX_POLL_MS = 10_000;
/** Where a look is slow, the pause is this many times as long, so that polling stays a small load. */
const REST_FACTOR = 5;
const HOME = 'root/cimv2';

/** Waits for the next poll. Gives false once the signal has aborted. */
export const nextPoll = (signal: AbortSignal, milliseconds = POLL_MS) =>
  sleep(milliseconds, true, { signal }).catch(() => false);

/**
 * A context with a new view of the host, since each context reads a file only once. Its namespace is that of the
 * elements that alerts are about, wherever the alert's own class is.
 */
export function lookAgain(ctx: Context): Context {
  const { signal, config, cim } = ctx;
  return { ...ctx, signal, config, cim, namespace: HOME, ref: (name, keys, at = HOME) => ctx.ref(name, keys, at) };
}

/**
 * Takes a baseline, and then gives what `compare` makes of each new look and the one before it. A look that fails is
 * passed over, so that a change during the failure is still found.
 */
export async function watch<State, Row>(
  ctx: Context,
  look: (view: Context, before?: State) => Promise<State>,
  compare: (before: State, now: State) => Iterable<Row>,
  baseline?: State,
): Promise<AsyncIterable<Row>> {
  let before = baseline ?? (await look(lookAgain(ctx)));
  return (async function* () {
    let failing = false;
    for (let pause = POLL_MS; await nextPoll(ctx.signal, pause); ) {
      const start = performance.now();
      const now = await look(lookAgain(ctx), before).catch((error: unknown) => {
        if (!failing && !ctx.signal.aborted) ctx.log.warn(`${ctx.className} cannot read the host: ${error}`);
      });
      failing = now === undefined;
      pause = Math.min(MAX_POLL_MS, Math.max(POLL_MS, (performance.now() - start) * REST_FACTOR));
      if (now === undefined) continue;
      yield* compare(before, now);
      before = now;
    }
  })();
}
