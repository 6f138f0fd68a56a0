import { once } from 'node:events';
import { createServer } from 'node:net';

export const [SRV_REG, SRV_DEREG] = [3, 4];

/** An SLP agent's stand-in on a free loopback port. It keeps what it receives, and answers as `answer` says. */
export async function startStandIn() {
  const sockets = new Set();
  const standIn = {
    messages: [],
    /** An error code, some bytes, or undefined for silence. */
    answer: 0,
    /** The second piece of an acknowledgement waits for this. */
    betweenPieces: () => {},
    of: (kind) => standIn.messages.filter((message) => message[1] === kind),
    close() {
      for (const socket of sockets) socket.destroy();
      return new Promise((resolve) => server.close(resolve));
    },
  };
  const server = createServer((socket) => {
    sockets.add(socket);
    let bytes = Buffer.alloc(0);
    socket.on('error', () => {});
    socket.on('data', async (chunk) => {
      bytes = Buffer.concat([bytes, chunk]);
      if (bytes.length < 5 || bytes.length < bytes.readUIntBE(2, 3)) return;
      standIn.messages.push(bytes);
      const { answer } = standIn;
      if (answer === undefined) return;
      if (typeof answer !== 'number') return void socket.write(answer);
      // In two pieces, as TCP may deliver it.
      socket.write(Buffer.of(2, 5, 0, 0, 18, 0, 0, 0, 0, 0, bytes[10], bytes[11], 0, 2));
      await standIn.betweenPieces();
      socket.write(Buffer.of(0x65, 0x6e, 0, answer));
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  standIn.port = server.address().port;
  standIn.address = `127.0.0.1:${standIn.port}`;
  return standIn;
}

/** A pcap file of raw IPv4 in which each message is a TCP segment of its own connection to `port`. */
export function captureOf(messages, port) {
  const head = Buffer.from('a1b2c3d4000200040000000000000000000400000000' + '0065', 'hex');
  const packets = messages.flatMap((message, index) => {
    const frame = Buffer.from(
      '4500000000000000400600007f0000017f000001' + '0000000000000001000000015018ffff00000000',
      'hex',
    );
    const length = frame.length + message.length;
    frame.writeUInt16BE(length, 2);
    frame.writeUInt16BE(1024 + index, 20);
    frame.writeUInt16BE(port, 22);
    const record = Buffer.alloc(16);
    record.writeUInt32BE(length, 8);
    record.writeUInt32BE(length, 12);
    return [record, frame, message];
  });
  return Buffer.concat([head, ...packets]);
}
