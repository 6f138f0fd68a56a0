import { execFile } from 'node:child_process';
import { systemCode } from '../../../model/errors.js';
import { indicationJson, SEND_TIMEOUT_MS, type Sender } from './sender.js';

/** By PerceivedSeverity. Any other is `info`. */
const PRIORITIES: Readonly<Record<string, string>> = { 3: 'warning', 4: 'warning', 5: 'err', 6: 'crit', 7: 'alert' };
const MAX_MESSAGE_BYTES = 8192;
/** util-linux cuts a message at 1 KiB, and hides that no log listens, unless it is told otherwise. */
const FULL_OPTIONS = ['--size', String(MAX_MESSAGE_BYTES), '--socket-errors=on'];

/** Node has no datagram sockets of the kind that /dev/log is, so `logger` does the writing. */
export function systemLogSender(): Sender {
  let options: string[] | undefined;
  return {
    async send(indication) {
      options ??= (await logger(['--version']).catch(() => '')).includes('util-linux') ? FULL_OPTIONS : [];
      const priority = PRIORITIES[String(indication.get('PerceivedSeverity'))] ?? 'info';
      const message = Buffer.from(indicationJson(indication)).toString('utf8', 0, MAX_MESSAGE_BYTES);
      await logger([...options, '-t', 'cimserver', '-p', `daemon.${priority}`, '--', message]);
    },
  };
}

function logger(args: readonly string[]): Promise<string> {
  return new Promise((resolve, reject) => {
    execFile('logger', args, { timeout: SEND_TIMEOUT_MS }, (error, stdout, stderr) => {
      if (!error) resolve(stdout);
      else if (systemCode(error) === 'ENOENT') reject(new Error('the program logger is not installed'));
      else reject(new Error(`logger failed: ${stderr.trim() || `status ${error.signal ?? error.code}`}`));
    }).stdin?.end();
  });
}
