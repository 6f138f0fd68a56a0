import type { OperationName } from '../model/operations.js';

export interface Tally {
  count: number;
  milliseconds: number;
}

/** Counts and times operations while `gathering` is on. */
export class Statistics {
  gathering = false;
  readonly tallies = new Map<OperationName, Tally>();

  /** Returns the function to call when the operation has ended, or nothing if it is not being timed. */
  begin(operation: OperationName): (() => void) | undefined {
    if (!this.gathering) return undefined;
    const start = performance.now();
    return () => {
      const tally = this.tallies.get(operation) ?? { count: 0, milliseconds: 0 };
      tally.count++;
      tally.milliseconds += performance.now() - start;
      this.tallies.set(operation, tally);
    };
  }
}
