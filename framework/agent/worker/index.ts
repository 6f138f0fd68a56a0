import { once } from 'node:events';
import { connect } from 'node:net';
import { releaseMemoryWhenIdle } from '../../config/idle-memory.js';
import { messageOf } from '../../model/errors.js';
import { FrameReader } from '../../wire/frames.js';
import { unpackToWorker } from '../../wire/lists.js';
import type { ThreadTask } from '../../wire/protocol.js';
import { Link } from './link.js';
import { ModuleRunner } from './module-runner.js';

const READ_BYTES = 64 * 1024;

/** One for each module that has run in this thread. */
const links: Link[] = [];
const open = new Set<Link>();

/** After an error that nothing caught, no module's state can be trusted, so all start afresh. */
function endThread(what: string, error: unknown): void {
  const explained = links.map((link) => link.explain(error)).find((text) => text !== messageOf(error));
  const [link = links[0]] = open;
  link?.fatal(`${what}: ${explained ?? messageOf(error)}`);
}

/** A task of a pool's thread. It serves a module until the pool is destroyed. */
export default async function serve({ address, token, spec }: ThreadTask): Promise<never> {
  const reader = new FrameReader((packed) => runner.receive(unpackToWorker(packed)));
  const buffer = Buffer.allocUnsafe(READ_BYTES);
  const callback = (length: number) => {
    reader.push(buffer.subarray(0, length), true);
    return true;
  };
  // With `onread`, what comes passes through no stream.
  const socket = connect({ path: address, onread: { buffer, callback } });
  await once(socket, 'connect');
  // The server hangs up when it is done with the module.
  socket.on('error', () => {}).write(token);
  const link = new Link(socket, spec);
  link.captureOutput();
  process.setSourceMapsEnabled(true);
  if (links.push(link) === 1) {
    releaseMemoryWhenIdle();
    process.on('uncaughtException', (error) => endThread('threw an uncaught exception', error));
    process.on('unhandledRejection', (error) => endThread('left a rejection unhandled', error));
  }
  open.add(link);
  socket.on('close', () => {
    open.delete(link);
    [...open].at(-1)?.captureOutput();
  });
  const runner = new ModuleRunner(link, spec);
  return new Promise(() => {});
}
