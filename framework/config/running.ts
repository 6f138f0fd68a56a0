import { once } from 'node:events';
import { connect } from 'node:net';
import type { Home } from './home.js';

/** Rejects with the reason unless a process listens on a socket of a home. The default is the server's. */
export async function reachSocket(home: Home, name?: string): Promise<void> {
  const socket = connect(home.socketAddress(name));
  await once(socket, 'connect');
  socket.destroy();
}

/** Whether a server answers on a home's socket. */
export function isServing(home: Home): Promise<boolean> {
  return reachSocket(home).then(
    () => true,
    () => false,
  );
}
