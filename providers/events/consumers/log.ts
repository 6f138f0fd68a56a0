import type { Consumer } from 'cimbal/sdk';
import { pairsOf, summaryOf } from './summary.js';

/** By DMTF's PerceivedSeverity. */
const LEVELS = ['info', 'info', 'info', 'warn', 'warn', 'error', 'error', 'error'] as const;

/** Writes one line to the server's log. */
export const logConsumer: Consumer = (ctx, indication) => {
  const level = LEVELS[summaryOf(indication).severity ?? 0] ?? 'info';
  ctx.log[level](`indication ${indication.className} ${JSON.stringify(Object.fromEntries(pairsOf(indication)))}`);
};
