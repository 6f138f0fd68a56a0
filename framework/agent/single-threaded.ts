// An agent that runs its modules on its main thread, which saves a start of V8. It cannot end a module or watch its own
// memory, so it suits only a command that reads the shipped pack once and kills it afterwards.

import { importModule } from '../config/shipped-modules.js';
import { keepHeapSmall } from '../config/v8-flags.js';
import { lineReader, toLine } from '../wire/lines.js';
import type { FromAgent, ToAgent } from '../wire/protocol.js';
import { openServerSocket } from './server-socket.js';
import serve from './worker/index.js';

const socket = openServerSocket();

function receive(message: ToAgent): void {
  if (message.type === 'start') void serve(message.task);
  else socket.write(toLine({ type: 'stopped', pool: message.pool, stuck: false } satisfies FromAgent));
}

socket.on('data', lineReader(receive));
keepHeapSmall();

// The command is still loading its schema. If a module is broken, the request that needs it says so.
for (const entry of process.argv.slice(2)) importModule(entry).catch(() => {});
