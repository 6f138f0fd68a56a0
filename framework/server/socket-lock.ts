// A lock that needs no native call and ends with its process, however that ends. Each contender listens on a socket
// of its own and then calls the others'. Of any two, the later to listen finds the earlier one answering.

import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { OWN_UID } from '../config/accounts.js';
import type { Home } from '../config/home.js';
import { reachSocket } from '../config/running.js';
import { systemCode } from '../model/errors.js';

const LOCK_NAME = /^lock-[0-9a-f]{8}$/;
const ATTEMPTS = 5;
const MAX_PAUSE_MS = 80;

/** Gives the function that ends the lock, or undefined if another process has it. */
export async function takeSocketLock(home: Home): Promise<(() => void) | undefined> {
  for (let attempt = 1; ; attempt++) {
    const release = await contend(home);
    if (release || attempt === ATTEMPTS) return release;
    // Two that came at once have both given way.
    await sleep(Math.random() * MAX_PAUSE_MS);
  }
}

async function contend(home: Home): Promise<(() => void) | undefined> {
  const own = `lock-${randomBytes(4).toString('hex')}`;
  const server = createServer((socket) => socket.destroy()).unref();
  const address = home.socketAddress(own);
  // Root may hold it in another user's home, and that user must be able to tell when root has gone. A later chmod
  // would follow a link that the user had put in the socket's place.
  const umask = statSync(home.path).uid === OWN_UID ? undefined : process.umask(0);
  server.listen(address);
  if (umask !== undefined) process.umask(umask);
  await once(server, 'listening');
  server.on('error', () => {});
  const release = () => void server.close();
  try {
    const others = readdirSync(home.path).filter((name) => LOCK_NAME.test(name) && name !== own);
    const held = await Promise.all(others.map((name) => isHeld(home, name)));
    // A contender that called before this one listened has removed its socket.
    if (!held.includes(true) && existsSync(home.resolve(own))) return release;
  } catch (error) {
    release();
    throw error;
  }
  return void release();
}

/** Removes the socket of a process that has ended. */
async function isHeld(home: Home, name: string): Promise<boolean> {
  try {
    await reachSocket(home, name);
    return true;
  } catch (error) {
    if (!['ECONNREFUSED', 'ENOENT'].includes(systemCode(error) ?? '')) return true;
    rmSync(home.resolve(name), { force: true });
    return false;
  }
}
