import { statfsSync } from 'node:fs';
import { expect } from 'chai';
import { packOn } from './support.js';

const MOUNTINFO = `21 27 0:20 / /proc rw - proc proc rw
27 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw
30 27 8:2 / /data rw - xfs /dev/sda2 rw
31 30 8:2 / /data ro - xfs /dev/sda2 rw
32 27 8:3 / /mnt/my\\040disk rw - vfat /dev/sda3 rw
33 27 0:40 / /tank rw - zfs tank/home rw
34 27 7:0 / /snap/core/1 ro - squashfs /dev/loop0 ro
35 27 0:41 / /var/lib/docker/merged rw - overlay overlay rw
36 27 8:4 / /old/inner rw - ext4 /dev/sda4 rw
37 27 0:42 / /old rw - tmpfs tmpfs rw
38 27 0:43 / /home rw - autofs systemd-1 rw
39 38 0:44 / /home rw - nfs4 files:/home rw,vers=4.2,rsize=1048576,soft,timeo=600,retrans=2,acregmin=5
40 27 0:45 / /share rw - cifs //files/share rw,username=someone
not a mount
`;

describe('file systems', () => {
  const pack = packOn({ 'proc/self/mountinfo': MOUNTINFO, 'data/file': '' });

  it('are the visible mounts of real storage', async () => {
    expect(await pack.names('IBM_LocalFileSystem')).to.deep.equal(['/', '/data', '/mnt/my disk', '/tank']);
    expect(await pack.names('CIM_RemoteFileSystem')).to.have.members(['/home', '/share']);
    expect(await pack.names('IBM_RemoteFileSystem')).to.deep.equal(['/share']);
  });

  it('take the last mount of a mount point', async () => {
    expect(await pack.row('IBM_LocalFileSystem', '/data')).to.include({
      ReadOnly: true,
      FileSystemType: 'xfs',
      MountSource: '/dev/sda2',
    });
  });

  it('give the options of an NFS mount', async () => {
    expect(await pack.row('IBM_NFS', '/home')).to.include({
      MountSource: 'files:/home',
      HardMount: false,
      ReadBufferSize: 1_048_576n,
      RetransmissionTimeout: 600,
      AttributeCachingForRegularFilesMin: 5,
      WriteBufferSize: null,
    });
  });

  it('take no size from the running machine', async () => {
    for (const row of await pack.rows('CIM_FileSystem'))
      expect(row).to.include({ FileSystemSize: null, AvailableSpace: null, BlockSize: null });
    expect((await pack.rows('IBMOS400_ComputerSystem'))[0]).to.include({ StorageCapacity: null, StorageUsed: null });
  });

  it('are found by all of their keys, and by no others', async () => {
    const { path } = await pack.instance('IBM_LocalFileSystem', '/mnt/my disk');
    expect((await pack.cim.getInstance(path)).get('FileSystemType')).to.equal('vfat');
    const error = await pack.cim.getInstance(String(path).replace('localhost', 'elsewhere')).catch((caught) => caught);
    expect(error.status).to.equal('NOT_FOUND');
  });

  it('include the one that the system starts from', async () => {
    expect(await pack.linked('IBMOS400_OperatingSystem', 'localhost', 'IBM_BootOSFromFS')).to.deep.equal(['/']);
  });
});

for (const probeSource of ['linux', 'portable']) {
  describe(`this machine's root file system from the ${probeSource} source`, () => {
    const pack = packOn('/', { probeSource });

    it('has the size that statfs gives, also in the computer system', async () => {
      const { blocks, bsize, bfree, bavail } = statfsSync('/');
      expect(Number((await pack.row('CIM_FileSystem', '/')).FileSystemSize)).to.be.closeTo(blocks * bsize, 1024);
      const [system] = await pack.rows('IBMOS400_ComputerSystem');
      expect(system.StorageCapacity).to.be.closeTo((blocks * bsize) / 1e6, 1);
      expect(system.StorageUsed / 10_000).to.be.closeTo((100 * (blocks - bfree)) / (blocks - bfree + bavail), 2);
    });
  });
}
