// V8 keeps the memory that a burst of work needed, and may never look at it again if nothing more happens.

import { createRequire } from 'node:module';

const CHECK_MS = 5000;
/** A thread that was busy for less of the time than this is at rest. */
const RESTING_SHARE = 0.02;
const MIN_GROWTH_BYTES = 2 * 1024 * 1024;
/** Collecting more would hold up a request that comes meanwhile. V8 does shrink such a heap itself. */
const MAX_HEAP_BYTES = 96 * 1024 * 1024;

/** Has the calling thread give back its spare memory each time that it comes to rest. `after` may give back more. */
export function releaseMemoryWhenIdle(after?: () => void): void {
  // Only the inspector can ask for a collection that also shrinks the heap. It opens no port for that.
  if (!process.features.inspector) return;
  let since = performance.eventLoopUtilization();
  let size = process.memoryUsage().heapTotal;
  setInterval(() => {
    const resting = performance.eventLoopUtilization(since).utilization < RESTING_SHARE;
    since = performance.eventLoopUtilization();
    const { heapTotal, heapUsed } = process.memoryUsage();
    size = Math.min(size, heapTotal);
    if (!resting || heapTotal < size + MIN_GROWTH_BYTES || heapUsed > MAX_HEAP_BYTES) return;
    const { Session } = createRequire(import.meta.url)('node:inspector') as typeof import('node:inspector');
    const session = new Session();
    session.connect();
    session.post('HeapProfiler.collectGarbage', () => {
      size = process.memoryUsage().heapTotal;
      // A session cannot end inside its own callback.
      setImmediate(() => {
        session.disconnect();
        after?.();
      });
    });
  }, CHECK_MS).unref();
}
