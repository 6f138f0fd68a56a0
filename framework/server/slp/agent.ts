import { connect } from 'node:net';
import { isAcknowledged } from './messages.js';

const PATIENCE_MS = 5000;

/**
 * Sends one message to the agent at `host:port`, and resolves once it is acknowledged. It goes by TCP, because a
 * registration with its profiles may not fit a datagram.
 */
export async function tellAgent(address: string, message: Buffer, signal: AbortSignal): Promise<void> {
  signal.throwIfAborted();
  const colon = address.lastIndexOf(':');
  const socket = connect({
    host: address.slice(0, colon).replace(/[[\]]/g, ''),
    port: Number(address.slice(colon + 1)),
  });
  const giveUp = () => socket.destroy(new Error('it does not answer'));
  const timer = setTimeout(giveUp, PATIENCE_MS);
  signal.addEventListener('abort', giveUp);
  try {
    socket.write(message);
    let answer = Buffer.alloc(0);
    for await (const chunk of socket) {
      answer = Buffer.concat([answer, chunk]);
      if (isAcknowledged(message, answer)) return;
    }
    throw new Error('it closed the connection without an answer');
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', giveUp);
    socket.destroy();
  }
}
