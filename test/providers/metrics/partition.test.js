import { expect } from 'chai';
import { writeTree } from '../../support/files.js';
import { withPack } from '../../support/pack.js';
import { counters, sampleEvery } from './host.js';

const TICKS_PER_SECOND = 512_000_000n;
const IDS = ['MDCS01', 'MDCS22', 'MDCS23', 'MDOS50'];

/** After `n` steps of 10 s, in each of which it used `used` seconds and its pool idled for 20. */
function partition(n, { used = 2, ...changes }) {
  const ticks = (seconds) => BigInt(seconds * n) * TICKS_PER_SECOND;
  const fields = {
    partition_entitled_capacity: 50,
    partition_active_processors: 2,
    pool_capacity: 800,
    pool_idle_time: ticks(20),
    capped: 0,
    purr: ticks(used),
    tbr: ticks(10),
    shared_processor_mode: 1,
    ...changes,
  };
  const lines = Object.entries(fields).map(([name, value]) => `${name}=${value}\n`);
  return {
    'proc/stat': counters(n)['proc/stat'],
    'proc/cpuinfo': `timebase\t: ${TICKS_PER_SECOND}\n`,
    'proc/powerpc/lparcfg': `lparcfg 1.9\nserial_number=IBM,02780ABCD\n${lines.join('')}`,
  };
}

describe('the capacity of a POWER partition', () => {
  const cases = [
    ['is measured against its entitlement and its virtual processors', {}, [40, 3000, 20_000, 10]],
    ['can exceed its entitlement, and not its pool', { used: 8, pool_capacity: 100 }, [160, 0, 20_000, 80]],
    [
      'has no uncapped share if it is capped, and no pool that it may not see',
      { capped: 1, pool_idle_time: 0 },
      [40, 3000, undefined, undefined],
    ],
    ['is that of its CPUs if they are dedicated', { shared_processor_mode: 0 }, [30, 1000, undefined, undefined]],
  ];
  for (const [title, changes, expected] of cases) {
    it(title, async () => {
      const root = writeTree(partition(1, changes));
      const rows = await withPack(root, async (pack) => {
        for (const service of ['ColSrv', 'RealTime']) await sampleEvery(pack, service, 300, { RestartGathering: true });
        await pack.all('CIM_BaseMetricValue');
        writeTree(partition(2, changes), root);
        return pack.all('CIM_BaseMetricValue');
      });
      const values = new Map(rows.map((row) => [row.MetricDefinitionId, Number(row.MetricValue)]));
      expect(IDS.map((id) => values.get(id))).to.eql(expected);
    });
  }
});
