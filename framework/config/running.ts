import { connect } from 'node:net';
import type { Home } from './home.js';

/** Whether a server answers on a home's socket. */
export function isServing(home: Home): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(home.socketAddress());
    socket.on('error', () => resolve(false));
    socket.on('connect', () => {
      socket.destroy();
      resolve(true);
    });
  }).then(Boolean, () => false);
}
