import { readFileSync, statfsSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Host } from '#providers/host/host.js';
import { parseIprBattery, parseStorcli } from '#providers/probes/storage/cache-batteries.js';
import { parseMounts } from '#providers/probes/storage/mounts.js';
import { spaceOf } from '#providers/probes/storage/space.js';
import { temporaryDirectory } from '../../support/files.js';
import { standIns } from '../stand-ins.js';
import { packOn } from './support.js';

const mountsIn = (...lines) => parseMounts(new Host('/'), lines);
const nfsAt = async (point) => (await mountsIn(`files:/export ${point} nfs rw 0 0`))[0];

describe('the size of a network mount', () => {
  it('comes from a child process, as statfs gives it', async () => {
    const point = temporaryDirectory();
    const { blocks, bsize } = statfsSync(point, { bigint: true });
    expect(await spaceOf(new Host('/'), await nfsAt(point))).to.include({ bytes: blocks * bsize });
  });

  it('is asked in a child for a local mount under it too', async () => {
    const mounts = await mountsIn('files:/a /a nfs rw', '/dev/sda1 /a/b ext4 rw', '/dev/sda2 /ab ext4 rw');
    expect(mounts.map(({ mayHang }) => mayHang)).to.deep.equal([true, true, false]);
  });

  describe('whose statfs never returns', () => {
    const directory = standIns({
      stat: 'echo "$4" >> "$0.log"; [ "$4" = /dead ] && exec sleep 600; echo 4096 10 4 3 9 2',
    });

    it('is unknown, is asked for once, and holds up no other mount', async () => {
      const ask = async (point) => spaceOf(new Host('/'), await nfsAt(point));
      const dead = Promise.all([ask('/dead'), ask('/dead'), ask('/dead')]);
      expect(await Promise.race([dead, ask('/alive')])).to.include({ bytes: 40_960n, availableBytes: 12_288n });
      expect([...(await dead), await ask('/dead')]).to.deep.equal(Array(4).fill({ unresponsive: true }));
      await ask('/alive');
      const asked = readFileSync(join(directory, 'stat.log'), 'utf8').trim().split('\n');
      expect(asked).to.have.members(['/dead', '/alive', '/alive']);
    });
  });
});

const controller = (address, pack) => ({
  'Response Data': { Basics: { Model: 'MegaRAID 9361-8i', 'Serial Number': 'SK1', 'PCI Address': address }, ...pack },
});

const STORCLI = JSON.stringify({
  Controllers: [
    controller('00:5e:00:00', { Cachevault_Info: [{ Model: 'CVPM02', State: 'Optimal' }] }),
    controller('00:5f:00:00', { BBU_Info: [{ Model: 'iBBU08', State: 'Failed' }] }),
    controller('00:60:00:00', {}),
  ],
});

const iprBattery = (type) => `
Resource Name . . . . . . . . . . . . . : /dev/sg5
Serial Number . . . . . . . . . . . . . : 0712AB
Type. . . . . . . . . . . . . . . . . . : 572F001SISIOA
PCI Address . . . . . . . . . . . . . . : 0001:01:00.0
Battery type. . . . . . . . . . . . . . : ${type}
Battery state . . . . . . . . . . . . . : Battery warning issued
Power on time (days). . . . . . . . . . : 912
Adjusted power on time (days) . . . . . : 1001
Estimated time to warning (days). . . . : 0
Estimated time to error (days). . . . . : 74
Concurrently maintainable battery pack. : Yes
Battery pack can be safely replaced . . : No
`;

describe('cache batteries', () => {
  standIns({
    storcli64: `[ "$*" = '/call show all J nolog' ] && echo '${STORCLI}'`,
    iprconfig: `case "$*" in
      '-c show-ioas') printf 'Name PCI/SCSI Location\\nsg5  0001:01:00.0/0:  PCI-X SAS RAID Adapter  Operational\\n';;
      '-c show-battery-info sg5') echo '${iprBattery('Lithium Ion (LiIon)')}';;
    esac`,
  });
  const live = packOn('/');
  const copy = packOn({});

  it('come from storcli', async () => {
    expect(await live.names('IBMi_IOACacheBattery')).to.have.members(['0000:5e:00.0', '0000:5f:00.0', '0001:01:00.0']);
    expect(await live.row('IBMi_IOACacheBattery', '0000:5e:00.0')).to.deep.include({
      OperationalStatus: [2],
      OtherIdentifyingInfo: ['CVPM02', 'SK1', 'MegaRAID 9361-8i'],
      OtherChemistryDescription: 'Supercapacitor',
      DaysToError: null,
    });
    expect(await live.row('IBMi_IOACacheBattery', '0000:5f:00.0')).to.deep.include({
      OperationalStatus: [6],
      Chemistry: 2,
    });
  });

  it('come from storcli2, and from a report without "all"', () => {
    const read = (data) => parseStorcli(JSON.stringify({ Controllers: [{ 'Response Data': data }] }))[0];
    const basics = { 'Product Name': 'PERC H965i', 'Serial Number': 'SP5   ', 'PCI Address': '00:01:00:0' };
    const pack = { 'Energy Pack Info': [{ Type: 'Supercap', SubType: 'FBU345', Status: 'Optimal' }] };
    const adapter = { id: '0000:01:00.0', model: 'PERC H965i', serial: 'SP5' };
    expect(read({ Basics: basics, ...pack })).to.include({
      ...adapter,
      type: 'FBU345',
      condition: 'ok',
      chemistry: 'capacitor',
    });
    const worn = { BBU_Info: [{ Model: 'iBBU', State: 'Dgd (Needs Attention)' }] };
    expect(read({ ...basics, ...worn })).to.include({ ...adapter, type: 'iBBU', condition: 'warning' });
  });

  it('come from iprconfig', async () => {
    expect(await live.row('IBMi_IOACacheBattery', '0001:01:00.0')).to.deep.include({
      OperationalStatus: [3],
      Chemistry: 6,
      PowerOnDays: 912,
      DaysToWarning: 0,
      DaysToError: 74,
      Maintainable: 1,
      CacheWritten: null,
    });
  });

  it('of the running machine do not show under a sysroot', async () => {
    expect(await copy.rows('IBMi_IOACacheBattery')).to.be.empty;
  });

  it('are none where a tool tells of none', () => {
    for (const output of ['', 'null', 'Permission denied', '{"Controllers":[null,{"Command Status":{}}]}']) {
      expect(parseStorcli(output)).to.be.empty;
      expect(parseIprBattery(output)).to.equal(undefined);
    }
    expect(parseIprBattery(iprBattery('Unknown'))).to.equal(undefined);
  });
});
