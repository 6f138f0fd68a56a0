import { type ChildProcess, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import type { Host } from '../../host/host.js';
import { findProgram, runProgram } from '../../host/program.js';
import { type LogEntry, parseJournalLine } from './entries.js';

const TIMEOUT_MS = 10_000;
/** With this many entries unread, journalctl has to wait. */
const MAX_WAITING = 5000;
const OPTIONS = [
  '--system',
  '--quiet',
  '--all',
  '--output=json',
  '--output-fields=MESSAGE,MESSAGE_ID,PRIORITY,SYSLOG_IDENTIFIER,SYSLOG_PID,_COMM,_PID',
];

/** The program that reads the system's journal, and the file that a user must be able to read to see it. */
export function findJournal(host: Host): { program: string; file: string } | undefined {
  const program = findProgram(host, ['journalctl']);
  const machine = host.root.value('/etc/machine-id');
  const file = ['/run', '/var']
    .map((top) => `${top}/log/journal/${machine}/system.journal`)
    .find((path) => host.root.exists(path));
  return program && file && host.root.exists('/run/systemd/journal/socket') ? { program, file } : undefined;
}

/** Follows the system's journal. If journalctl ends, the next read starts it again where it was. */
export class Journal {
  readonly #program: string;
  #cursor: string | undefined;
  #child: ChildProcess | undefined;
  #waiting: LogEntry[] = [];

  private constructor(program: string, cursor: string | undefined) {
    this.#program = program;
    this.#cursor = cursor;
  }

  /** Starts after the last entry that there is now. */
  static async start(program: string): Promise<Journal> {
    const last = await runProgram(program, [...OPTIONS, '--lines=1'], TIMEOUT_MS).output;
    if (last === undefined) throw new Error(`${program} gave no answer in ${TIMEOUT_MS / 1000} seconds`);
    const journal = new Journal(program, parseJournalLine(last)?.cursor);
    journal.#follow();
    return journal;
  }

  /** The entries that were added since the last call. */
  entries(): LogEntry[] {
    if (this.#child) this.#child.stdout?.resume();
    else this.#follow();
    return this.#waiting.splice(0);
  }

  close(): void {
    this.#child?.kill('SIGKILL');
    this.#child?.stdout?.destroy();
  }

  #follow(): void {
    const from = this.#cursor ? ['--no-tail', `--after-cursor=${this.#cursor}`] : ['--lines=0'];
    const child = spawn(this.#program, [...OPTIONS, '--follow', ...from], { stdio: ['ignore', 'pipe', 'ignore'] });
    this.#child = child;
    const ended = () => {
      if (this.#child === child) this.#child = undefined;
    };
    child.on('error', ended).on('close', ended);
    createInterface({ input: child.stdout }).on('line', (line) => {
      const entry = parseJournalLine(line);
      if (!entry) return;
      this.#cursor = entry.cursor;
      if (this.#waiting.push(entry) >= MAX_WAITING) child.stdout.pause();
    });
  }
}
