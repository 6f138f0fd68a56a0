import { spawn } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { cleanText } from 'cimbal/sdk';

const MAX_COMPLAINT_LENGTH = 500;

interface OutputOptions {
  /** A file for its standard input. */
  input?: string;
  timeoutMs: number;
  maxBytes: number;
}

function start(program: string, args: readonly string[], input: string | undefined) {
  const descriptor = input === undefined ? undefined : openSync(input, 'r');
  try {
    const env = { ...process.env, LC_ALL: 'C' };
    return spawn(program, args, { env, stdio: [descriptor ?? 'ignore', 'pipe', 'pipe'] });
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/**
 * What a program prints, as it prints it. Unlike `runProgram`, this throws unless the program succeeds within its
 * limits, so a part never passes for the whole. A reader that stops early ends the program.
 */
export async function* programOutput(
  program: string,
  args: readonly string[],
  { input, timeoutMs, maxBytes }: OutputOptions,
): AsyncIterable<Buffer> {
  const child = start(program, args, input);
  let complaint = '';
  child.stderr?.on('data', (text) => {
    complaint = (complaint + text).slice(0, MAX_COMPLAINT_LENGTH);
  });
  let timer: NodeJS.Timeout | undefined;
  const failure = new Promise<string | undefined>((resolve) => {
    child.on('error', ({ message }) => resolve(`cannot be started: ${message}`));
    child.on('close', (status, signal) => {
      const cause = cleanText(complaint.trim().split('\n')[0] ?? '') || (signal ?? `exit status ${status}`);
      resolve(status === 0 ? undefined : `failed: ${cause}`);
    });
    timer = setTimeout(() => {
      const late = `did not end in ${timeoutMs / 1000} seconds`;
      resolve(late);
      // One that waits in the kernel can outlast its kill, so the reader does not wait for the pipe to close.
      child.kill('SIGKILL');
      child.stdout?.destroy(new Error(`${program} ${late}`));
    }, timeoutMs);
  });
  try {
    let total = 0;
    for await (const chunk of child.stdout ?? []) {
      total += chunk.length;
      if (total > maxBytes) throw new Error(`${program} printed more than ${maxBytes / 2 ** 20} MiB`);
      yield chunk;
    }
    const problem = await failure;
    if (problem) throw new Error(`${program} ${problem}`);
  } finally {
    clearTimeout(timer);
    child.kill('SIGKILL');
    child.stderr?.destroy();
  }
}
