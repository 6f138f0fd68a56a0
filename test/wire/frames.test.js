import { expect } from 'chai';
import { FrameReader, toFrame } from '#framework/wire/frames.js';

const framed = (...body) => Buffer.concat([Buffer.of(0, 0, 0, body.length), Buffer.from(body)]);

describe('frames', () => {
  it('come out whole however the stream is cut', () => {
    const messages = [{ id: 1, rows: [[2n ** 63n, 'é', null]] }, { type: 'ping' }, { text: 'x'.repeat(70_000) }];
    const stream = Buffer.concat(messages.map((message) => toFrame(message)));
    for (const size of [1, 3, 1000, stream.length]) {
      const read = [];
      const reader = new FrameReader((message) => read.push(message));
      for (let at = 0; at < stream.length; at += size) reader.push(stream.subarray(at, at + size));
      expect(read).to.deep.equal(messages);
    }
  });

  it('come out whole from memory that is used again for each read', () => {
    const messages = [{ text: 'a'.repeat(50) }, { bytes: Buffer.of(1, 2, 3) }, { text: 'b'.repeat(9) }];
    const stream = Buffer.concat(messages.map((message) => toFrame(message)));
    for (const size of [1, 7, 64, stream.length]) {
      const read = [];
      const reader = new FrameReader((message) => read.push(message));
      const memory = Buffer.alloc(size);
      for (let at = 0; at < stream.length; at += size)
        reader.push(memory.subarray(0, stream.copy(memory, 0, at)), true);
      memory.fill(0);
      expect(read).to.deep.equal(messages);
    }
  });

  it('are refused when they claim more than they hold, or than the limit', () => {
    const read = (bytes) => () => new FrameReader(() => {}).push(bytes);
    expect(read(Buffer.of(0x7f, 0, 0, 0))).to.throw(/a frame claims/);
    for (const kind of [0xdd, 0xdf, 0xdb, 0xc6]) expect(read(framed(kind, 0x7f, 0xff, 0xff, 0xff, 1))).to.throw();
  });
});
