import { chmodSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect } from 'chai';
import { CimPath } from 'cimbal/sdk';
import { Host } from '#providers/host/host.js';
import { Accounts } from '#providers/probes/users/accounts.js';
import { writeTree } from '../../support/files.js';
import { settled } from '../../support/settled.js';
import { walk } from '../../support/walk.js';
import { account, HASH, HOST, identity, lines, named, READER, stage } from './support.js';

const CLASSES = /^IBM.*(?:Account|User|Role|Privil|Identity$|_Group$|OfGroup)/;

const TANGLED = {
  ...HOST,
  'etc/passwd': HOST['etc/passwd'] + lines('toor:x:0:0:::', 'ann:x:7:4:Other:/:/bin/sh', '__proto__:x:8:100:::'),
  'etc/group': HOST['etc/group'] + lines('staff:x:100:bob, ann ,gone,bob', 'sudo:x:28:bob', 'ALL:x:9:bob'),
  'etc/sudoers.d/site': lines('ALL ALL = /a', 'ALL, !%sudo ALL = /b', '%#100 ALL = /c', '#0, %ALL ALL = /d'),
};

describe('looking up one account, group or role', () => {
  const host = stage();
  const statusOf = (path, cim = host.pack) =>
    cim.getInstance(path).then(
      () => 'found',
      ({ status }) => status,
    );
  const ends = (path, assocClass, cim = host.pack) =>
    cim
      .associatorNames(path, { assocClass })
      .map((end) => end.key('Name') ?? end.key('InstanceID'))
      .toArray();

  it('agrees with the enumerations', async () => {
    host.lay(TANGLED);
    expect((await walk(host.pack, CLASSES, Number.MAX_SAFE_INTEGER)).faults).to.deep.equal([]);
  });

  it('takes the first line of a name, and every name of a group id', async () => {
    host.lay(TANGLED);
    expect(await host.get(account('ann'))).to.deep.include({ UID: 1000n, SupplementalGroups: ['sudo', 'staff'] });
    expect(await host.get(account('bob'))).to.deep.include({ GroupProfileName: 'users', SpecialAuthorities: [] });
    expect(await ends(identity('bob'), 'IBMi_MemberOfGroup')).to.have.members(['users', 'staff', 'ALL']);
    expect(await ends(identity('bob'), 'IBMi_RoleOfIdentity')).to.have.members(['users', 'ALL']);
    const members = ['User:bob', 'User:__proto__', 'User:ann'];
    expect(await ends(named('IBMi_Group', 'staff'), 'IBMi_MemberOfGroup')).to.have.members(members);
    expect((await host.get(named('IBMi_Group', 'staff'))).Members).to.deep.equal(['bob', 'ann', 'gone']);
    expect(await host.get(named('IBMi_Group', 'adm'))).to.include({ GroupMembersIndicator: false });
  });

  it('finds nothing by a name that only resembles one', async () => {
    host.lay(HOST);
    for (const name of ['../ann', 'ANN', ' ann', 'ann:x', '1000', '', '__proto__', 'constructor']) {
      for (const path of [account(name), identity(name), named('IBMi_Group', name), named('IBMi_CommonRole', name)]) {
        expect(await statusOf(path), String(path)).to.equal('NOT_FOUND');
        expect(await host.pack.referenceNames(path).toArray(), String(path)).to.deep.equal([]);
      }
    }
    for (const InstanceID of ['ann', 'user:ann', 'Group:bob']) {
      expect(await statusOf(new CimPath('IBM_Identity', { InstanceID }))).to.equal('NOT_FOUND');
    }
    expect(await statusOf(new CimPath('IBMi_UserAccount', { ...account('ann').keys, SystemName: 'web2' }))).to.equal(
      'NOT_FOUND',
    );
  });

  it('counts no failed logins from a file outside the directory of the tallies', async () => {
    host.lay({
      'etc/hostname': HOST['etc/hostname'],
      'etc/passwd': '../x:x:1:1:::\n',
      'run/faillock/a': '',
      'run/x': '',
    });
    expect((await host.get(account('../x'))).InvalidSignonAttempts).to.equal(null);
  });

  describe('after the files have been read and kept', () => {
    beforeEach(async () => {
      host.lay({ ...HOST, 'etc/sudoers.d/site': 'bob ALL = /bin/a\n' });
      await settled(host.root);
      // The first reading of sudoers finds which files to watch, and the second is kept.
      for (const _ of [1, 2]) await host.get(account('bob'));
    });
    const replace = (path, from, to) => writeFileSync(join(host.root, path), host.text(path).replace(from, to));

    const CHANGES = {
      passwd: [() => replace('etc/passwd', '1001', '1002'), { UID: 1002n }],
      group: [() => replace('etc/group', '27:ann', '27:bob'), { SpecialAuthorities: ['*ALLOBJ'] }],
      shadow: [() => replace('etc/shadow', `!${HASH}`, `${HASH}x`), { PasswordStatus: 'set' }],
      'an included sudoers file': [
        () => replace('etc/sudoers.d/site', '/bin/a', '   ALL'),
        { SpecialAuthorities: ['*ALLOBJ'] },
      ],
      'the directory of sudoers files': [
        () => writeTree({ 'etc/sudoers.d/new': 'bob ALL = ALL\n' }, host.root),
        { SpecialAuthorities: ['*ALLOBJ'] },
      ],
    };
    for (const [what, [change, expected]] of Object.entries(CHANGES)) {
      it(`shows a change to ${what} at once`, async () => {
        change();
        expect(await host.get(account('bob'))).to.deep.include(expected);
      });

      it(`shows a change to ${what} that is no longer new`, async () => {
        change();
        await settled(host.root);
        expect(await host.get(account('bob'))).to.deep.include(expected);
      });
    }

    it('shows a reader nothing that was kept for an administrator', async () => {
      const reader = host.pack.as(READER);
      expect(await host.get(account('bob'), reader)).to.include({ PasswordStatus: null, SpecialAuthorities: null });
      expect(await statusOf(named('IBMi_DedicatedRole', 'bob_sudo'))).to.equal('found');
      expect(await statusOf(named('IBMi_DedicatedRole', 'bob_sudo'), reader)).to.equal('NOT_FOUND');
      expect(await ends(identity('bob'), 'IBMi_ConcreteRole', reader)).to.deep.equal([]);
    });
  });
});

describe('a directory service', () => {
  const { PATH } = process.env;
  after(() => {
    process.env.PATH = PATH;
  });

  it("adds its users and groups to those of the running host's files", async () => {
    const listing = `cat /etc/$1; [ $1 = passwd ] && echo far:x:70001:70001::: || echo farers:x:70001:root`;
    const directory = writeTree({ getent: `#!/bin/sh\n${listing}\n` });
    chmodSync(join(directory, 'getent'), 0o755);
    process.env.PATH = directory + delimiter + PATH;
    const all = await Accounts.read(new Host('/'));
    expect([all.users.get('root').local, all.users.get('far').local]).to.deep.equal([true, false]);
    expect([...all.membersOf('farers')]).to.deep.equal(['far', 'root']);
    expect(all.groupsOf('root')).to.include('farers');
  });
});
