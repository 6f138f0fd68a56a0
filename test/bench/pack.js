// Times the pack on made-up hosts with many packages and users: node test/bench/pack.js [COUNT ...]
import { cpus } from 'node:os';
import { writeTree } from '../support/files.js';
import { withPack } from '../support/pack.js';
import { aptList, offer, stanza } from '../support/package-trees.js';

const ROUNDS = 5;
const counts = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [5000, 50_000];

/** Every tenth package has an applied update and a waiting one. Each user has a group, and all share another. */
function hostWith(count) {
  const each = (line, step = 1) => Array.from({ length: count / step }, (_, index) => line(index * step)).join('');
  const details = (n) => ({
    Depends: `libc6 (>= 2.36), pkg${n + 10} (>= 1.1-1)`,
    Description: `Package ${n}\n Its text.`,
  });
  return writeTree({
    'var/lib/dpkg/status': each((n) => stanza(`pkg${n}`, '1.1-1', details(n))),
    'var/log/dpkg.log': each((n) => `2024-07-01 12:00:00 upgrade pkg${n}:amd64 1.0-1 1.1-1\n`, 10),
    ...aptList(
      'stable',
      each((n) => offer(`pkg${n}`, n % 10 ? '1.1-1' : '1.2-1', details(n))),
    ),
    'etc/passwd': each((n) => `user${n}:x:${1000 + n}:${1000 + n}:User ${n}:/home/user${n}:/bin/sh\n`),
    'etc/shadow': each((n) => `user${n}:!:19900:0:99999:7:::\n`),
    'etc/group': `${each((n) => `user${n}:x:${1000 + n}:\n`)}staff:x:50:${each((n) => `${n ? ',' : ''}user${n}`)}\n`,
  });
}

/** The first run, which reads the files, and the median of the next ones. */
async function measure(results) {
  const times = [];
  let found;
  for (let round = 0; round <= ROUNDS; round++) {
    const start = performance.now();
    found = 0;
    for await (const _ of results()) found++;
    times.push(Math.round(performance.now() - start));
  }
  const [first, ...later] = times;
  return { results: found, 'first ms': first, 'later ms': later.sort((a, b) => a - b)[Math.floor(ROUNDS / 2)] };
}

const rows = [];
for (const count of counts) {
  await withPack(hostWith(count), async (pack) => {
    // Starts the agent, which is not what is measured.
    await pack.all('IBM_DirectorAgent');
    for (const [thing, className] of Object.entries({ package: 'IBMi_SoftwareProduct', user: 'IBMi_UserAccount' })) {
      rows.push({ count, task: `enumerate ${thing}s`, ...(await measure(() => pack.enumerateInstances(className))) });
      const path = (await pack.enumerateInstanceNames(className).toArray()).at(-10);
      rows.push({ count, task: `associators of one ${thing}`, ...(await measure(() => pack.associators(path))) });
    }
  });
}
console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}`);
console.table(rows);
