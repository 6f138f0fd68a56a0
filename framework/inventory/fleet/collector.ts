import { setTimeout as sleep } from 'node:timers/promises';
import { ConnectionError, HttpError, ProtocolError, TlsError } from '../../client/errors.js';
import { backOff } from '../../model/back-off.js';
import { CimError, messageOf } from '../../model/errors.js';
import { collectRemote, type RemoteOptions } from '../remote.js';
import type { Outcome, Run } from './store.js';

/** How often a collector with nothing to do asks for hosts again. */
const POLL_MS = 500;
const CONNECTION_CAUSES: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'connection refused',
  ETIMEDOUT: 'timed out',
  ENOTFOUND: 'unknown host name',
  EAI_AGAIN: 'name lookup failed',
  EHOSTUNREACH: 'unreachable',
  ENETUNREACH: 'unreachable',
};

export interface CollectorOptions extends RemoteOptions {
  readonly retries: number;
  readonly concurrency: number;
}

const pauseSeconds = (attempt: number) => backOff(attempt, 1, 30);

export function secondsPerHost({ timeout, retries }: CollectorOptions): number {
  const pauses = Array.from({ length: retries }, (_, attempt) => pauseSeconds(attempt));
  return pauses.reduce((sum, pause) => sum + pause + timeout, timeout);
}

function causeOf(error: unknown): string {
  if (error instanceof ConnectionError) return CONNECTION_CAUSES[error.code ?? ''] ?? 'connection lost';
  if (error instanceof TlsError) return 'certificate or TLS';
  if (error instanceof ProtocolError) return 'not CIM-XML';
  if (error instanceof CimError) return 'no inventory';
  if (!(error instanceof HttpError)) return 'unusable answer';
  return error.status === 401 || error.status === 403 ? 'login refused' : `HTTP ${error.status}`;
}

/** A refused login is not tried again, since that locks accounts. */
function mayPass(error: unknown): boolean {
  if (error instanceof HttpError) return [408, 429, 500, 502, 503, 504].includes(error.status);
  return error instanceof ConnectionError && error.code !== 'ENOTFOUND';
}

async function readHost(address: string, options: CollectorOptions): Promise<Outcome> {
  for (let attempt = 0; ; attempt++) {
    try {
      const { snapshot } = await collectRemote(address, options);
      const message = snapshot.errors.map((error) => `${error.class}: ${error.message}`).join('; ');
      return message ? { snapshot, failure: { cause: 'some classes failed', message } } : { snapshot };
    } catch (error) {
      if (attempt >= options.retries || !mayPass(error)) {
        return { failure: { cause: causeOf(error), message: messageOf(error) } };
      }
    }
    await sleep(1000 * pauseSeconds(attempt));
  }
}

/** Collects a run's hosts until none is left. It holds no more than `concurrency` snapshots at a time. */
export async function work(run: Run, options: CollectorOptions, stop: AbortSignal): Promise<void> {
  const storeFailures: unknown[] = [];
  let active = 0;
  let ended = 0;
  let wake = () => {};
  while (!stop.aborted && storeFailures.length === 0) {
    const endedBefore = ended;
    const tasks = active < options.concurrency ? await run.take(options.concurrency - active) : [];
    if (!tasks && active === 0) break;
    for (const task of tasks ?? []) {
      active++;
      readHost(task.address, options)
        .then((outcome) => task.finish(outcome))
        .catch((error) => storeFailures.push(error))
        .finally(() => {
          active--;
          ended++;
          wake();
        });
    }
    if (ended > endedBefore) continue;
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, POLL_MS);
      wake = () => resolve(clearTimeout(timer));
    });
  }
  if (storeFailures.length > 0) throw storeFailures[0];
}
