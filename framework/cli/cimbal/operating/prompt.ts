import { Writable } from 'node:stream';

/** Lines that arrived on a pipe before their question was asked. */
const typedAhead: string[] = [];

/** Asks on standard error and reads a line of standard input. Undefined at the end of the input. */
export async function ask(question: string, { secret = false } = {}): Promise<string | undefined> {
  const { stdin, stderr } = process;
  const { createInterface } = await import('node:readline');
  // A terminal stops echoing while readline has it, and readline's own echo goes nowhere.
  const silent = { output: new Writable({ write: (_chunk, _encoding, done) => done() }), terminal: true };
  const lines = createInterface({ input: stdin, ...(secret && stdin.isTTY && silent) });
  stderr.write(question);
  await new Promise((resolve) => {
    lines.on('line', (line) => resolve(typedAhead.push(line))).on('close', () => resolve(0));
    lines.on('SIGINT', () => {
      lines.close();
      process.kill(process.pid, 'SIGINT');
    });
    if (typedAhead.length > 0 || stdin.readableEnded) resolve(0);
  });
  lines.close();
  if (secret || !stdin.isTTY) stderr.write('\n');
  return typedAhead.shift();
}
