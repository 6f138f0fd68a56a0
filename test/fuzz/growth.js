// Repeating a piece of a seed mostly ends in an early refusal. These inputs are valid at any size.
import { toFrame } from '#framework/wire/frames.js';
import { Host } from '#providers/host/host.js';
import { parseSmbios } from '#providers/probes/firmware/smbios.js';
import { parseMounts } from '#providers/probes/storage/mounts.js';
import { dimm } from '../providers/hardware/trees.js';
import { aptList, offer, stanza } from '../support/package-trees.js';
import { readPackages } from './packages.js';
import { PARSERS } from './parsers.js';
import { itemXml, put } from './wsman.js';

const MIN_MS = 50;
const SAMPLES = 4;

const many = (count, piece, separator = '') => Array.from({ length: count }, (_, at) => piece(at)).join(separator);
const through = (parser, count, make) => ({ count, make: (size) => Buffer.from(make(size)), run: PARSERS[parser].run });
const where = (count) => many(count, (at) => `Big = ${at}`, ' OR ');
const KEY = 'Qualifier Key : boolean = false, Scope(any);';

export const SHAPES = {
  'MOF classes': through('MOF', 300, (n) => many(n, (at) => `class C_${at} { string A; uint8 B = 1; };`)),
  'MOF properties': through('MOF', 900, (n) => `class C_A { ${many(n, (at) => `string P${at};`)} };`),
  'MOF instances': through(
    'MOF',
    1000,
    (n) => `${KEY} class C_A { [Key] uint32 Id; }; ${many(n, (at) => `instance of C_A as $a${at} { Id = ${at}; };`)}`,
  ),
  'WQL terms': through('WQL', 400, (n) => `SELECT * FROM F_Item WHERE ${where(n)}`),
  'CQL terms': through('CQL', 400, (n) => `SELECT * FROM F_Item WHERE ${where(n)}`),
  'FQL terms': through('FQL', 400, where),
  'object path escapes': through('object paths', 10_000, (n) => `F_Item.Id="${'a\\"'.repeat(n)}"`),
  'CIM-XML properties': through(
    'CIM-XML requests',
    2000,
    (
      n,
    ) => `<IMETHODCALL NAME="CreateInstance"><LOCALNAMESPACEPATH/><IPARAMVALUE NAME="NewInstance"><INSTANCE CLASSNAME="A">
      ${many(n, (at) => `<PROPERTY NAME="P${at}" TYPE="uint32"><VALUE>${at}</VALUE></PROPERTY>`)}
      </INSTANCE></IPARAMVALUE></IMETHODCALL>`,
  ),
  'WS-Management values': through('WS-Management requests', 2000, (n) =>
    put(itemXml('b', '<p:Codes>7</p:Codes>'.repeat(n))),
  ),
  'wire frames': through('wire frames', 2000, (n) => Buffer.concat(Array(n).fill(toFrame({ type: 'credit', id: 1 })))),
  'host list rows': through('host lists', 500, (n) => `rack,host\n${many(n, (at) => `1,db${at}.test\n`)}`),
  'SMBIOS structures': {
    count: 100,
    make: (n) => Buffer.concat(Array(n).fill(dimm('A1', 0x2000))),
    run: parseSmbios,
  },
  mounts: {
    count: 200,
    make: (n) => many(n, (at) => `${at + 2} 1 8:${at} / /srv/a\\040${at} rw - ext4 /dev/sda${at} rw\n`),
    run: (text) => parseMounts(new Host('/'), text.split('\n')),
  },
  'dpkg packages': {
    count: 500,
    make: (n) => ({
      'var/lib/dpkg/status': many(n, (at) => stanza(`p${at}`, '1')),
      ...aptList(
        'stable',
        many(n, (at) => offer(`p${at}`, '2', { Depends: `p${at + 1} (>= 2)` })),
      ),
    }),
    run: readPackages,
  },
};

/** The least of some samples, since compiling and collecting garbage only ever add to one. */
async function cost(run, input) {
  let least = Infinity;
  for (let sample = 0; sample < SAMPLES; sample++) {
    const start = process.cpuUsage();
    const spent = () => process.cpuUsage(start).user / 1000;
    let runs = 0;
    for (; spent() < MIN_MS; runs++) await run(input);
    least = Math.min(least, spent() / runs);
  }
  return least;
}

/** How many times as much CPU time ten times the input takes. */
export async function growthOf({ count, make, run }) {
  return (await cost(run, make(10 * count))) / (await cost(run, make(count)));
}
