import type { Context } from 'cimbal/sdk';
import { Host } from '../host/host.js';

/** An operation asks its classes one after another. A view that is unused for this long is let go. */
const IDLE_MS = 250;
const MAX_OPERATIONS = 16;

export interface View {
  readonly host: Host;
  readonly config: Context['config'];
  readonly openedAt: bigint;
  used: boolean;
}

/** By the time at which the operation began. */
const ofOperation = new Map<bigint, View>();
let newest: View | undefined;
let sweeper: NodeJS.Timeout | undefined;

function open({ config }: Context): View {
  const host = new Host(config.sysroot, config.probeSource);
  const view = { host, config, openedAt: process.hrtime.bigint(), used: true };
  host.onProgress(() => {
    view.used = true;
  });
  return view;
}

function sweep(): void {
  for (const [askedAt, view] of ofOperation) if (!view.used) ofOperation.delete(askedAt);
  if (!newest?.used) newest = undefined;
  for (const view of ofOperation.values()) view.used = false;
  if (ofOperation.size > 0) return;
  newest = undefined;
  clearInterval(sweeper);
  sweeper = undefined;
}

/**
 * The view that a request reads. All the classes of an operation have the same. Operations share one only if it was
 * opened after they began, so that nobody is told what was true before they asked. A write has its own.
 */
export function viewFor(ctx: Context): View {
  const { askedAt, config } = ctx;
  if (askedAt === undefined) return open(ctx);
  const serves = (view: View | undefined) =>
    view &&
    view.openedAt >= askedAt &&
    view.config.sysroot === config.sysroot &&
    view.config.probeSource === config.probeSource;
  let view = [ofOperation.get(askedAt), newest].find(serves);
  if (!view) {
    view = open(ctx);
    newest = view;
  }
  ofOperation.delete(askedAt);
  ofOperation.set(askedAt, view);
  if (ofOperation.size > MAX_OPERATIONS) ofOperation.delete(ofOperation.keys().next().value as bigint);
  sweeper ??= setInterval(sweep, IDLE_MS).unref();
  return view;
}
