import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { CimPath } from 'cimbal/sdk';
import { writeTree } from '../../support/files.js';
import { openPack, withPack } from '../../support/pack.js';

const OWNER = process.getuid();
const GIB = 1024 ** 3;
const stat = (pid, name) => `${pid} (${name}) S 1 40 41 34817 0 0 0 0 0 0 150 25 0 0 15 -5 3 0 1000 4096000 10 0\n`;
const byName = (rows) => Object.fromEntries(rows.map((row) => [row.Name, row]));

describe('work management', () => {
  const sysroot = writeTree({
    'proc/stat': 'btime 1700000000\n',
    'proc/meminfo': 'MemTotal: 8388608 kB\nMemAvailable: 6291456 kB\n',
    'proc/1/stat': stat(1, 'init'),
    'proc/1/comm': 'init\n',
    'proc/7/comm': 'crond\n',
    'proc/42/stat': stat(42, 'a) R (b'),
    'proc/42/status': `Tgid:\t42\nUid:\t${OWNER}\t${OWNER}\nVmRSS:\t  2048 kB\n`,
    'proc/42/cmdline': 'a\0\0--flag\0',
    'proc/42/cgroup': '0::/user.slice/user-1.slice/user@1.service/app.slice/a.scope\n',
    'proc/42/wchan': 'do_poll',
    'proc/42/exe': { link: '/usr/bin/a' },
    'sys/fs/cgroup/cgroup.procs': '1\n',
    'sys/fs/cgroup/user.slice/memory.max': `${GIB}\n`,
    'sys/fs/cgroup/user.slice/pids.max': 'max\n',
    'sys/fs/cgroup/user.slice/user-1.slice/memory.max': 'max\n',
    'sys/fs/cgroup/user.slice/user-1.slice/memory.current': '1024\n',
    'sys/fs/cgroup/user.slice/user-1.slice/pids.max': '500\n',
    'sys/fs/cgroup/user.slice/user-1.slice/user@1.service/app.slice/cgroup.procs': '42\n43\n',
    'etc/crontab': '# none\nPATH=/bin\n17 * * * * root true\n',
    'etc/cron.d/daily': '@daily root true\n',
    'etc/cron.d/daily.dpkg-old': '@daily root true\n',
    'var/spool/cron/atjobs/a0000101b2c3d4': '',
    'var/spool/cron/atjobs/q0000201b2c3d4': '',
    'var/spool/cron/atjobs/.SEQ': '2',
  });
  let pack;
  let reader;
  before(async () => {
    chmodSync(join(sysroot, 'var/spool/cron/atjobs'), 0o700);
    pack = await openPack(sysroot);
    reader = pack.as({ name: 'ann', role: 'reader' });
  });
  after(() => pack.close());

  const job = async (cim) => (await cim.all('IBMOS400_Process')).find(({ Handle }) => Handle === '42');

  it('gives each process as a job, and skips one that has ended', async () => {
    expect((await pack.all('IBMOS400_Process')).map(({ Handle }) => Handle)).to.deep.equal(['1', '42']);
    const found = await job(pack);
    expect(found).to.deep.include({
      Name: 'a) R (b',
      ExecutionState: 6,
      ParentProcessID: '1',
      ProcessTTY: 'pts/1',
      UserModeTime: 1500n,
      WorkingSetSize: 2097152n,
      ProcessNiceValue: 15,
      Parameters: ['a', '', '--flag'],
      Subsystem: 'cgroup/user-1.slice',
      ModulePath: '/usr/bin/a',
    });
    expect(String(found.CreationDate)).to.equal('20231114221330.000000+000');
  });

  it('finds a job only by its own keys', async () => {
    const [{ keys }] = await pack.enumerateInstanceNames('IBMOS400_Process').toArray();
    for (const wrong of [{ Handle: '01' }, { Handle: '42/../1' }, { Handle: '99' }, { CSName: 'other' }]) {
      const error = await pack.getInstance(new CimPath('IBMOS400_Process', { ...keys, ...wrong })).catch((it) => it);
      expect(error.status).to.equal('NOT_FOUND');
    }
  });

  it('keeps what only root and the owner could read from other users', async () => {
    expect(await job(reader)).to.include({ Name: 'a) R (b', ModulePath: null, ProcessWaitingForEvent: null });
    const owner = pack.as({ name: 'owner', role: 'reader', uid: OWNER });
    expect(await job(owner)).to.include({ ModulePath: '/usr/bin/a', ProcessWaitingForEvent: 'do_poll' });
    writeTree({ 'proc/mounts': 'proc /proc proc rw,hidepid=invisible 0 0\n' }, sysroot);
    const counts = (className) =>
      Promise.all([reader, owner, pack].map(async (it) => (await it.all(className)).length));
    expect(await counts('IBMOS400_Process')).to.deep.equal([0, 1, 2]);
    expect(await counts('IBMOS400_OSProcess')).to.deep.equal([0, 1, 2]);
  });

  it('gives each slice as a subsystem and a memory pool', async () => {
    const subsystems = (await pack.all('IBM_Subsystem')).map((it) => [it.Name, it.ActiveJobs, it.MaxActiveJobs]);
    expect(subsystems).to.deep.equal([
      ['cgroup/-.slice', 3, -1],
      ['cgroup/user.slice', 2, -1],
      ['cgroup/user-1.slice', 2, 500],
    ]);
    const pools = byName(await pack.all('IBM_StoragePool'));
    expect(pools['-.slice']).to.include({ TotalManagedSpace: BigInt(8 * GIB), RemainingManagedSpace: BigInt(6 * GIB) });
    expect(pools['user-1.slice']).to.include({ TotalManagedSpace: BigInt(GIB), CurrentlyConsumedResource: 1024n });
  });

  it('counts the jobs of at and cron, as far as the caller could', async () => {
    const queues = async (cim) =>
      (await cim.all('IBM_JobQueue')).map((it) => [it.Name, it.JobsOnQueue, it.EnabledState]);
    expect(await queues(pack)).to.deep.include.members([
      ['at/a', 1, 3],
      ['at/b', 0, 3],
      ['at/q', 1, 3],
      ['cron/system', 2, 2],
    ]);
    expect((await queues(reader)).slice(0, 3)).to.deep.equal([
      ['at/a', null, 3],
      ['at/b', null, 3],
      ['cron/system', 2, 2],
    ]);
  });

  it('does not pretend to stop a job, a subsystem or a queue', async () => {
    for (const className of ['IBMOS400_Process', 'IBM_Subsystem', 'IBM_JobQueue']) {
      const [path] = await pack.enumerateInstanceNames(className).toArray();
      const error = await pack.invokeMethod(path, 'RequestStateChange', { RequestedState: 3 }).catch((it) => it);
      expect(error.status).to.be.oneOf(['NOT_SUPPORTED', 'METHOD_NOT_AVAILABLE']);
    }
  });

  for (const probeSource of ['auto', 'portable']) {
    it(`finds the test's own process with the source ${probeSource}`, async () => {
      const jobs = await withPack('/', (live) => live.all('IBMOS400_Process'), { probeSource });
      expect(jobs.find(({ Handle }) => Handle === String(process.pid)).ParentProcessID).to.equal(String(process.ppid));
    });
  }
});
