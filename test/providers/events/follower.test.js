import { execFileSync } from 'node:child_process';
import { appendFileSync, renameSync, rmSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { SERVER_CALLER } from '#framework/model/caller.js';
import { EBCDIC_CCSIDS, ebcdicDecoder } from '#providers/probes/logs/ebcdic.js';
import { encodingOf, isKnownCcsid } from '#providers/probes/logs/encodings.js';
import { Follower } from '#providers/probes/logs/follower.js';
import { writeTree } from '../../support/files.js';
import { needsProgram } from '../../support/requirements.js';
import { eventually } from '../../support/server.js';

describe('following a file', () => {
  let follower;
  let file;
  let warnings;
  const start = async (content, ccsid, test = () => true) => {
    await follower?.close();
    const sysroot = writeTree(content === undefined ? {} : { log: content });
    file = join(sysroot, 'log');
    warnings = [];
    const warn = (message) => warnings.push(message);
    const encoding = await encodingOf(ccsid);
    follower = await Follower.start({ sysroot, caller: SERVER_CALLER, path: '/log', encoding, test, warn });
  };
  const read = async () => {
    const lines = [];
    for await (const line of follower.lines(new AbortController().signal)) lines.push(line);
    return lines;
  };
  const add = (content, path = file) => {
    appendFileSync(path, content);
    return read();
  };
  after(() => follower.close());

  it('gives new lines only, each once and whole', async () => {
    await start('old\n');
    expect(await add('one\r\n\ntw')).to.deep.equal(['one']);
    expect(await add('o\rbell\x07\n')).to.deep.equal(['two', 'bell\ufffd']);
    expect(await read()).to.deep.equal([]);
  });

  it('gives a last line that stays without an end, and not again when the end comes', async () => {
    await start('');
    expect(await add('open')).to.deep.equal([]);
    await eventually(async () => expect(await read()).to.deep.equal(['open']));
    expect(await add('\nnext\n')).to.deep.equal(['next']);
  });

  it('reads a rotated file to its end, and the new one from its top', async () => {
    await start('old\n');
    appendFileSync(file, 'before\n');
    renameSync(file, `${file}.1`);
    expect(await read()).to.deep.equal(['before']);
    expect(await add('new\n')).to.deep.equal(['new']);
    expect(await add('late\n', `${file}.1`)).to.deep.equal(['late']);
    renameSync(`${file}.1`, file);
    expect(await add('back\n')).to.deep.equal(['back']);
  });

  it('starts again when the file is cut, even if it has grown back', async () => {
    await start('a long first line\n');
    writeFileSync(file, 'short\n');
    expect(await read()).to.deep.equal(['short']);
    writeFileSync(file, 'longer than before\n');
    expect(await read()).to.deep.equal(['longer than before']);
    truncateSync(file);
    truncateSync(file, 100_000);
    expect(await add('after a hole\n')).to.deep.equal(['after a hole']);
  });

  it('waits for a file that is missing, and stays in the sysroot', async () => {
    await start();
    expect(await add('first\n')).to.deep.equal(['first']);
    rmSync(file);
    symlinkSync(join(writeTree({ outside: 'secret\n' }), 'outside'), file);
    expect(await read()).to.deep.equal([]);
  });

  it('says once that a FIFO is no file, and does not wait for it', async function () {
    const mkfifo = needsProgram(this, 'mkfifo');
    await start();
    execFileSync(mkfifo, [file]);
    expect([await read(), await read()]).to.deep.equal([[], []]);
    expect(warnings).to.deep.equal(['/log is neither a file nor a directory']);
  });

  it('takes a very long line in pieces, with every character whole', async () => {
    await start('');
    const line = `x${'€😀'.repeat(50_000)}`;
    const pieces = await add(`${line}\n`);
    expect(pieces.length).to.be.above(10);
    expect(pieces.join('') === line).to.equal(true);
  });

  it('reads nothing that is written after a seal', async () => {
    await start('');
    appendFileSync(file, 'in\nunfinished');
    await follower.seal();
    expect(await add('\nout\n')).to.deep.equal(['in', 'unfinished']);
    expect(follower.done).to.equal(true);
  });

  const TEXT = 'Größe [1]\n';
  const little = (text) => Buffer.from(text, 'utf16le');
  for (const [name, ccsid, bytes] of [
    ['UTF-8 with a mark', 1208, Buffer.from(`\ufeff${TEXT}`)],
    ['Latin-1', 819, Buffer.from(TEXT, 'latin1')],
    ['UTF-16', 1200, little(TEXT).swap16()],
    ['UTF-16 whose mark says otherwise', 1200, little(`\ufeff${TEXT}`)],
    ['EBCDIC', 37, Buffer.from('c799cc598540baf1bb25', 'hex')],
    ['German EBCDIC', 273, Buffer.from('c7996aa1854063f1fc15', 'hex')],
    ['UTF-8 that it detects', 0, Buffer.from(`\ufeff${TEXT}`)],
    ['Latin-1 that it detects', undefined, Buffer.from(TEXT, 'latin1')],
    ['UTF-16 that it detects', 0, little(TEXT)],
  ]) {
    it(`reads ${name}, also when a write ends within a character`, async () => {
      await start('', ccsid);
      const lines = [];
      for (const byte of bytes) lines.push(...(await add(Buffer.of(byte))));
      expect(lines).to.deep.equal([TEXT.trim()]);
    });
  }

  it('has a decoder for every CCSID that it accepts', async () => {
    const known = Array.from({ length: 65_536 }, (_, ccsid) => ccsid).filter(isKnownCcsid);
    const { default: iconv } = await import('iconv-lite');
    for (const ccsid of known.filter((one) => one > 0)) {
      const detected =
        (await encodingOf(ccsid))(Buffer.from('ab')).line('\xc3\xa9') === iconv.decode([195, 169], 'utf8');
      expect(detected, `${ccsid}`).to.equal(false);
    }
  });

  it('agrees with iconv on every EBCDIC page', function () {
    const iconv = needsProgram(this, 'iconv');
    const input = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
    for (const ccsid of EBCDIC_CCSIDS) {
      const wanted = execFileSync(iconv, ['-f', `IBM${String(ccsid).padStart(3, '0')}`, '-t', 'UTF-8'], { input });
      expect(ebcdicDecoder(ccsid)(input), `${ccsid}`).to.equal(wanted.toString().replace('\x85', '\n'));
    }
  });
});
