import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv/dist/2020.js';
import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import { writeTree } from '../support/files.js';
import { stanza } from '../support/package-trees.js';
import { ROOT } from '../support/requirements.js';
import { runCommand } from '../support/server.js';

const validate = new Ajv().compile(JSON.parse(readFileSync(join(ROOT, 'docs/inventory.schema.json'), 'utf8')));

export const cimbal = (args, options) => runCommand('cimbal', args, options);
export const readCsv = (text) => parse(text, { bom: true, columns: true });
export const saved = (content, name = 'file') => join(writeTree({ [name]: content }), name);

/** A snapshot from its text, which must fit the published schema. */
export function readSnapshot(text) {
  const snapshot = JSON.parse(text);
  expect(validate(snapshot), JSON.stringify(validate.errors)).to.equal(true);
  return snapshot;
}

/** An inventory's snapshot as plain data. */
export const plainSnapshot = ({ snapshot }) => ({
  ...snapshot,
  classes: Object.fromEntries(Object.entries(snapshot.classes).map(([name, rows]) => [name, [...rows]])),
});

/** The sysroot of a small machine. */
export function machine({ name = 'db1', model = 'Box 100', packages = { bash: '5.2-1' }, files } = {}) {
  const processor = (number) =>
    `processor\t: ${number}\nvendor_id\t: GenuineIntel\nmodel name\t: Test CPU\nphysical id\t: 0\ncore id\t: ${number}\n\n`;
  return writeTree({
    'etc/hostname': `${name}\n`,
    'etc/os-release': 'PRETTY_NAME="Test Linux 1"\n',
    'etc/passwd': 'root:x:0:0:root:/root:/bin/sh\n',
    'etc/group': 'root:x:0:\n',
    'etc/snmp/snmpd.conf': 'rocommunity s3cret-read\ntrap2sink 192.0.2.162 s3cret-trap\n',
    'proc/cpuinfo': processor(0) + processor(1),
    'proc/meminfo': 'MemTotal: 8388608 kB\nMemFree: 1024 kB\n',
    'sys/class/dmi/id/sys_vendor': 'Acme\n',
    'sys/class/dmi/id/product_name': `${model}\n`,
    'sys/block/sda/size': '1953525168\n',
    'sys/block/sda/device/model': 'Spinner 1000\n',
    'var/lib/dpkg/status': Object.entries(packages)
      .map(([each, version]) => stanza(each, version))
      .join(''),
    ...files,
  });
}

export const DEGRADED_ARRAY = {
  'proc/mdstat': 'Personalities : [raid1]\nmd0 : active raid1 sda1[0]\n      1048576 blocks [2/1] [U_]\n\n',
};
