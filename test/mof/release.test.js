import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { zipSync } from 'fflate';
import { openRelease } from '#framework/cli/cimbal/operating/schema-release.js';
import { Parser } from '#framework/mof/parser.js';
import { writeTree } from '../support/files.js';
import { createTar } from '../support/tar.js';
import { names } from './support.js';

const RELEASE = {
  'cim/CIM_Schema28.mof': '#pragma include ("core\\\\core.mof")',
  'cim/qualifiers.mof': '#pragma include ("unused.mof")',
  'cim/Core/Core.mof': '#pragma include ("CIM_A.mof")\n#pragma include ("Device/CIM_B.mof")',
  'cim/Core/CIM_A.mof': 'class CIM_A {};',
  'cim/Device/CIM_B.mof': 'class CIM_B : CIM_A {};',
  'cim/._CIM_Schema28.mof': '\0\0',
};

const entries = Object.entries(RELEASE).map(([name, text]) => [name, Buffer.from(text)]);
const zip = Buffer.from(zipSync(Object.fromEntries(entries)));
const tar = await createTar(entries.map(([name, data]) => ({ name, data })));

async function classesIn(path) {
  const { sources, include } = await openRelease(path);
  return names(new Parser(() => {}, include).parse(sources[0]));
}

describe('opening a schema release', () => {
  const root = writeTree({ ...RELEASE, 'r.zip': zip, 'r.tar': tar, 'r.tgz': gzipSync(tar) });

  for (const path of ['r.zip', 'r.tar', 'r.tgz', '.', 'cim', 'cim/CIM_Schema28.mof']) {
    it(`finds the top file and its includes in ${path}`, async () => {
      expect(await classesIn(join(root, path))).to.eql(['CIM_A', 'CIM_B']);
    });
  }

  const top = '#pragma include(x.mof)';
  const refusals = {
    'there is no such file': {},
    'holds no MOF files': { r: Buffer.from(zipSync({ 'all_classes.xml': Buffer.from('<CIM/>') })) },
    'cannot read the zip file': { r: zip.subarray(0, 200) },
    'cannot read the archive': { r: gzipSync(tar).subarray(0, 60) },
    'is not a tar archive': { r: gzipSync('text'.repeat(500)) },
    'has no top file': { 'r/a.mof': '', 'r/b.mof': '' },
    'has several top files': { 'r/a.mof': top, 'r/b.mof': top },
  };
  for (const [message, files] of Object.entries(refusals)) {
    it(`says: ${message}`, async () => {
      const error = await openRelease(join(writeTree(files), 'r')).catch((thrown) => thrown);
      expect(error.message).to.include(message);
    });
  }
});
