import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import iconv from 'iconv-lite';
import { Copies } from '#framework/manager/deploy/copies.js';
import { listModuleFiles } from '#framework/manager/deploy/module-files.js';
import { temporaryDirectory, writeTree } from '../../support/files.js';
import { failureOf } from '../../support/server.js';

async function copyOf(files, name = '') {
  const copies = new Copies(temporaryDirectory());
  const { folder } = await copies.make(await listModuleFiles(join(writeTree(files), name), false));
  return join(copies.directory, folder);
}

describe("a module's copy", () => {
  it('has its code, JSON and MOF in UTF-8, and other files as they were', async () => {
    const texts = { 'package.json': '{"name":"ö"}', 'index.js': '// ö', 'data.json': '"ö"', 'dé jà/A.MOF': '// ö' };
    const saved = Object.entries(texts).map(([name, text]) => [name, iconv.encode(text, 'utf16')]);
    const folder = await copyOf({ ...Object.fromEntries(saved), 'table.bin': Buffer.of(0, 0, 13) });
    for (const [name, text] of Object.entries(texts)) expect(readFileSync(join(folder, name), 'utf8')).to.equal(text);
    expect(readFileSync(join(folder, 'table.bin'))).to.eql(Buffer.of(0, 0, 13));
  });

  it('is refused with the cause for GBK, and for typographic quotes', async () => {
    const refusal = async (name, content) => (await failureOf(copyOf({ [name]: content }, name))).message;
    expect(await refusal('a.mjs', iconv.encode('export default "风扇";', 'gbk'))).to.match(/^a.mjs: .*as UTF-8/);
    expect(await refusal('a.ts', 'export default “a”;')).to.match(/^a.ts:1:16: .*“ is a typographic quote/);
  });
});
