import { once } from 'node:events';
import { connect } from 'node:net';
import { FrameReader } from '../../wire/frames.js';
import type { ThreadTask, ToWorker } from '../../wire/protocol.js';
import { Link } from './link.js';
import { ModuleRunner } from './module-runner.js';

/** The one task of a pool's thread. It serves a module until the pool is destroyed. */
export default async function serve({ address, token, spec }: ThreadTask): Promise<never> {
  const socket = connect(address);
  await once(socket, 'connect');
  // The server hangs up when it is done with the thread, and the pool is about to end it.
  socket.on('error', () => {}).write(token);
  const link = new Link(socket, spec);
  link.captureOutput();
  process.setSourceMapsEnabled(true);
  // After either of these the module's state cannot be trusted, so it starts afresh.
  process.on('uncaughtException', (error) => link.fatal(`threw an uncaught exception: ${link.explain(error)}`));
  process.on('unhandledRejection', (error) => link.fatal(`left a rejection unhandled: ${link.explain(error)}`));
  const runner = new ModuleRunner(link, spec);
  const reader = new FrameReader<ToWorker>((message) => runner.receive(message));
  socket.on('data', (bytes: Buffer) => reader.push(bytes));
  return new Promise(() => {});
}
