import type { ServerResponse } from 'node:http';

/** The upper bounds of the latency histogram, in seconds. */
export const BUCKETS = [0.001, 0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30, Number.POSITIVE_INFINITY];

export interface RouteTally {
  readonly byStatus: Map<number, number>;
  /** The requests that fell into each bucket and into no lower one. */
  readonly buckets: number[];
  seconds: number;
}

/** Counts and times HTTP requests. It is always on, so it does no more than add. */
export class Traffic {
  readonly routes = new Map<string, RouteTally>();

  count(route: string, response: ServerResponse): void {
    const start = performance.now();
    response.on('close', () => {
      const seconds = (performance.now() - start) / 1000;
      let tally = this.routes.get(route);
      if (!tally) {
        tally = { byStatus: new Map(), buckets: BUCKETS.map(() => 0), seconds: 0 };
        this.routes.set(route, tally);
      }
      // Status 0 stands for a request that was cut before its answer began.
      const status = response.headersSent ? response.statusCode : 0;
      const bucket = BUCKETS.findIndex((bound) => seconds <= bound);
      tally.byStatus.set(status, (tally.byStatus.get(status) ?? 0) + 1);
      tally.buckets[bucket] = (tally.buckets[bucket] ?? 0) + 1;
      tally.seconds += seconds;
    });
  }
}
