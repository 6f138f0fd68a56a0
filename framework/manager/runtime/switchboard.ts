import { randomBytes, timingSafeEqual } from 'node:crypto';
import { createServer, type Server, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const TOKEN_BYTES = 16;

/**
 * Where the threads of one pool connect to the server. A socket cannot be handed to a thread, and passing every
 * frame through the agent's main thread would double the cost of a request. It listens only until all have come,
 * and takes only those that know its token.
 */
export class Switchboard {
  readonly address: string;
  readonly token = randomBytes(TOKEN_BYTES).toString('hex');
  readonly #server: Server;
  readonly #sockets = new Set<Socket>();

  constructor(count: number, onThread: (socket: Socket, index: number) => void, onError: (error: Error) => void) {
    const name = `cimbal-${randomBytes(9).toString('hex')}`;
    // An abstract address needs no directory that the agent's user may enter, and leaves no file behind.
    const abstract = process.platform === 'linux';
    this.address = abstract ? `\0${name}` : join(tmpdir(), name);
    const token = Buffer.from(this.token);
    const strangers = new Set<Socket>();
    let connected = 0;
    this.#server = createServer((socket) => {
      this.#sockets.add(socket);
      strangers.add(socket);
      socket.on('error', () => {}).on('close', () => this.#sockets.delete(socket));
      const greet = () => {
        const given: Buffer | null = socket.read(token.length);
        if (!given) return;
        socket.off('readable', greet);
        if (connected === count || given.length !== token.length || !timingSafeEqual(given, token))
          return void socket.destroy();
        strangers.delete(socket);
        onThread(socket, connected++);
        if (connected < count) return;
        this.#server.close();
        for (const stranger of strangers) stranger.destroy();
      };
      socket.on('readable', greet);
    });
    this.#server.on('error', onError).listen({ path: this.address, writableAll: !abstract, exclusive: true });
  }

  close(): void {
    if (this.#server.listening) this.#server.close();
    for (const socket of this.#sockets) socket.destroy();
  }
}
