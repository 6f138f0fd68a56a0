import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect } from 'chai';
import { unpackWithProgram } from '#providers/probes/software/decoders.js';
import { unpackZstd } from '#providers/probes/software/zstd.js';
import { LIST, sample } from '../../byte-order/samples.js';
import { writeTree } from '../../support/files.js';
import { needsProgram } from '../../support/requirements.js';

const DECODERS = { "this Node's decoder": unpackZstd, 'the program': (file) => unpackWithProgram('zstd', file) };

for (const [name, unpack] of Object.entries(DECODERS)) {
  describe(`a Zstandard file, with ${name}`, () => {
    const read = (bytes) => buffer(unpack(join(writeTree({ file: bytes }), 'file')));
    before(function () {
      needsProgram(this, 'zstd');
    });

    it('is read across frames of every kind', async () => {
      const skippable = Buffer.from('532a4d1803000000616263', 'hex');
      const parts = [Buffer.from('a'), Buffer.alloc(0), Buffer.alloc(400_000), randomBytes(300), Buffer.from(LIST)];
      const frames = parts.flatMap((input) => [
        execFileSync('zstd', [], { input }),
        skippable,
        execFileSync('zstd', ['--no-check', `--stream-size=${input.length}`], { input }),
      ]);
      const expected = Buffer.concat(parts.flatMap((part) => [part, part]));
      expect((await read(Buffer.concat(frames))).equals(expected)).to.equal(true);
    });

    it('is an error if it is cut short, or has something else after it', async () => {
      const whole = sample('list.zst');
      const damaged = [5, 9, 100, whole.length - 5].map((length) => whole.subarray(0, length));
      for (const bytes of [...damaged, Buffer.concat([whole, Buffer.alloc(40, 'x')])]) {
        expect(await read(bytes).catch((error) => error), `${bytes.length} bytes`).to.be.an('error');
      }
    });
  });
}
