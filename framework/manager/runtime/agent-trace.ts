import type { Caller } from '../../model/caller.js';
import type { Trace } from '../../model/log.js';
import type { FromWorker, ToWorker } from '../../wire/protocol.js';

type Agent = NonNullable<Parameters<Trace>[3]>;

/** What a request names only by number. */
export interface About {
  readonly className: string | undefined;
  readonly caller: Caller;
}

/** Traces a message to or from a module's thread. Values stay out of it, because they may be secrets. */
export function traceMessage(trace: Trace, agent: Agent, message: ToWorker | FromWorker, about?: About): void {
  trace('IPC', 5, `${message.type}${'id' in message ? ` ${message.id}` : ''}`, agent);
  const say = (level: Parameters<Trace>[1], text: string) => trace('ProviderAgent', level, text, agent);
  switch (message.type) {
    case 'request': {
      const { id, task } = message;
      const what = [task.op, about?.className, 'method' in task && task.method].filter(Boolean).join(' ');
      if (task.op === 'indications' || task.op === 'consume') trace('IndicationService', 2, what, agent);
      say(2, `request ${id}: ${what} for ${about?.caller.name}`);
      break;
    }
    case 'chunk':
      if (message.batch) say(4, `request ${message.id}: ${message.batch.rows.length} rows`);
      if (message.error) say(1, `request ${message.id} failed: ${message.error.message}`);
      else if (message.last) say(2, `request ${message.id} is done`);
      break;
    case 'cancel':
      say(2, `request ${message.id} is cancelled`);
      break;
    case 'upcall':
      say(3, `request ${message.request}: up-call ${message.op}`);
      break;
    case 'store':
      say(4, `store ${message.op}`);
      break;
    case 'ready':
      say(3, 'a thread is ready');
      break;
    case 'log':
      say(message.level === 'debug' ? 3 : 1, `${message.level}: ${message.text}`);
      break;
    case 'fatal':
    case 'unusable':
      say(1, message.cause);
      break;
  }
}
