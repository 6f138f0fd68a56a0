import { accessSync, constants, mkdirSync, openSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { messageOf, systemCode } from '../model/errors.js';

export const ROOT_HOME = '/var/lib/cimbal';

const SOCKET_NAME = 'cimserver.sock';
/** The shortest limit that a supported system puts on a socket's path. */
const MAX_SOCKET_PATH = 103;

export function defaultHomePath(): string {
  const { CIMBAL_HOME, XDG_STATE_HOME } = process.env;
  if (CIMBAL_HOME) return CIMBAL_HOME;
  if (process.getuid?.() === 0) return ROOT_HOME;
  return join(XDG_STATE_HOME || join(homedir(), '.local', 'state'), 'cimbal');
}

/** The state directory and the places in it. */
export class Home {
  readonly path: string;
  #descriptor: number | undefined;

  constructor(path = defaultHomePath()) {
    this.path = resolve(path);
  }

  /** A path in the home, unless it is absolute. */
  resolve(...parts: string[]): string {
    return resolve(this.path, ...parts);
  }

  get repository(): string {
    return this.resolve('repository');
  }

  get dropDirectory(): string {
    return this.resolve('3rdprovider');
  }

  /** The private copies that agents load dropped modules from. */
  get moduleCopies(): string {
    return this.resolve('modules');
  }

  get indicationQueues(): string {
    return this.resolve('indications');
  }

  get passwordFile(): string {
    return this.resolve('passwords.json');
  }

  get plannedFile(): string {
    return this.resolve('cimserver.conf');
  }

  get pidFile(): string {
    return this.resolve('cimserver.pid');
  }

  get socketFile(): string {
    return this.resolve(SOCKET_NAME);
  }

  /** What to bind or connect to. A home too deep for a socket's address is reached through a descriptor. */
  socketAddress(name = SOCKET_NAME): string {
    if (Buffer.byteLength(this.resolve(name)) <= MAX_SOCKET_PATH) return this.resolve(name);
    if (process.platform !== 'linux') {
      throw new Error(`the home ${this.path} is too long a path for a local socket; set CIMBAL_HOME to a shorter one`);
    }
    this.#descriptor ??= openSync(this.path, 'r');
    return `/proc/self/fd/${this.#descriptor}/${name}`;
  }

  /** Others may enter the home, to reach the socket. What is private has its own mode. */
  create(): void {
    try {
      mkdirSync(this.path, { recursive: true, mode: 0o755 });
      accessSync(this.path, constants.W_OK);
      mkdirSync(this.dropDirectory, { recursive: true, mode: 0o755 });
    } catch (error) {
      const cause = CAUSES[systemCode(error) ?? ''] ?? messageOf(error);
      throw new Error(`cannot write to the home ${this.path}: ${cause}; set CIMBAL_HOME to a directory of your own`);
    }
  }
}

const CAUSES: Readonly<Record<string, string>> = {
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  EEXIST: 'a file is in the way',
  ENOTDIR: 'a file is in the way',
};
