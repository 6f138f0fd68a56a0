// V8 takes no bytecode, not even Node's own, while a flag differs from its default. So these are set after the start.

/** A small host has been read by then. */
const SHORT_RUN_MS = 300;

async function setFlags(flags: string): Promise<void> {
  (await import('node:v8')).setFlagsFromString(flags);
}

const setFlagsInLongRun = (flags: string) => void setTimeout(setFlags, SHORT_RUN_MS, flags).unref();

/** In a short run the optimizer takes a core from the agent, for code that has finished when it is ready. */
export async function postponeOptimizer(): Promise<void> {
  await setFlags('--no-opt');
  setFlagsInLongRun('--opt');
}

/** Left alone, a main thread's heap grows to four times what it holds, and its young generation by 40 MB. */
export function keepHeapSmall(): void {
  setFlagsInLongRun('--heap-growing-percent=25 --semi-space-growth-factor=1');
}
