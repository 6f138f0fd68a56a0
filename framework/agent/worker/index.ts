import type { MessagePort } from 'node:worker_threads';
import { messageIn } from '../frames.js';
import type { PoolSpec, ToWorker } from '../protocol.js';
import { Link } from './link.js';
import { Session } from './session.js';

export interface ThreadTask {
  readonly port: MessagePort;
  readonly channel: number;
  readonly spec: PoolSpec;
}

/** The one task of a pool's thread. It serves a module until the pool is destroyed. */
export default function serve({ port, channel, spec }: ThreadTask): Promise<never> {
  const link = new Link(port, channel, spec);
  link.captureOutput();
  process.setSourceMapsEnabled(true);
  // After either of these the module's state cannot be trusted, so it starts afresh.
  process.on('uncaughtException', (error) => link.fatal(`threw an uncaught exception: ${link.explain(error)}`));
  process.on('unhandledRejection', (error) => link.fatal(`left a rejection unhandled: ${link.explain(error)}`));
  link.send({ type: 'booted' });
  const session = new Session(link, spec);
  port.on('message', (frame: Uint8Array) => session.receive(messageIn<ToWorker>(frame)));
  return new Promise(() => {});
}
