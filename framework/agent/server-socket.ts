import { Socket } from 'node:net';

/** The pipe to the server, which an agent inherits. */
export const SERVER_DESCRIPTOR = 3;

/** Ends this process and whatever its providers started. `process.exit` would wait for a blocked thread. */
export function die(): void {
  process.kill(-process.pid, 'SIGKILL');
}

/** Opens that pipe. The agent ends with it. */
export function openServerSocket(): Socket {
  return new Socket({ fd: SERVER_DESCRIPTOR }).on('error', die).on('close', die).setEncoding('utf8');
}
