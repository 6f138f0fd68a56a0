import { OPERATION_NAMES, OPERATIONS } from '../../../model/operation-table.js';
import type { OperationName, Operations } from '../../../model/operations.js';
import { describeValue } from '../../../model/values.js';
import { formatTable, printable } from '../../shared/table.js';
import type { Operation } from './operations.js';
import type { CommandLine } from './options.js';

// All of this goes to standard error, so that the results stay fit for another program to read.

export function reportOptions({ otherNames: [name = ''] }: Operation, { options, words }: CommandLine): void {
  const shown = {
    ...options,
    password: options.password && '(hidden)',
    location: options.location?.replace(/[^/]*@/, ''),
  };
  const rows = Object.entries(shown).flatMap(([option, value]) => (value === undefined ? [] : [[option, `${value}`]]));
  console.error(formatTable([['operation', name], ...words.slice(1, 2).map((target) => ['object', target]), ...rows]));
}

/** Makes the client tell of each operation that it is asked for. */
export function reportCalls(client: Operations): void {
  const methods = client as unknown as Record<OperationName, (...args: unknown[]) => unknown>;
  for (const name of OPERATION_NAMES) {
    const method = methods[name];
    methods[name] = (...args) => {
      const subject = OPERATIONS[name].target !== 'none' && args[0] !== undefined ? describeValue(args[0]) : '';
      console.error(printable(`request: ${name} ${subject}`));
      return method(...args);
    };
  }
}

export class Stopwatch {
  #runs = 0;
  #total = 0;
  #shortest = Infinity;
  #longest = 0;

  async time(action: () => Promise<void>): Promise<void> {
    const start = performance.now();
    await action();
    const took = performance.now() - start;
    this.#runs++;
    this.#total += took;
    this.#shortest = Math.min(this.#shortest, took);
    this.#longest = Math.max(this.#longest, took);
  }

  toString(): string {
    const ms = (time: number): string => `${time.toFixed(1)} ms`;
    if (this.#runs === 1) return ms(this.#total);
    const spread = `average ${ms(this.#total / this.#runs)}, minimum ${ms(this.#shortest)}, maximum ${ms(this.#longest)}`;
    return `${this.#runs} runs in ${ms(this.#total)}; ${spread}`;
  }
}
