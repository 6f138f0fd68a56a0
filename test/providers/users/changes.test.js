import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { CimInstance, CimPath } from 'cimbal/sdk';
import { writeTree } from '../../support/files.js';
import { needsProgram, needsRoot } from '../../support/requirements.js';
import * as the from './support.js';

const { account, contentsOf, HASH, HOST, identity, named, READER, ROLE_SERVICE, SYSTEM, stage } = the;
const group = (name) => named('IBMi_Group', name);
const role = (name) => named('IBMi_CommonRole', name);
const link = (Collection, user) => ({ Collection, Member: identity(user) });
const operatingSystem = async (cim) => (await cim.enumerateInstanceNames('IBMOS400_OperatingSystem').toArray())[0];

/** Stands in for `shutdown`, and notes its arguments in the sysroot. */
function layStandIn(host, path = 'sbin/shutdown', status = 0) {
  writeTree({ [path]: `#!/bin/sh\necho "$@" >> '${host.root}/called'\nexit ${status}\n` }, host.root);
  chmodSync(join(host.root, path), 0o755);
}

const EVERY_CHANGE = {
  create: (cim) => cim.createInstance(CimInstance.from('IBMi_UserAccount', { Name: 'cy' })),
  CreateAccount: (cim) =>
    cim.invokeMethod(the.ACCOUNT_SERVICE, 'CreateAccount', {
      System: SYSTEM,
      AccountTemplate: CimInstance.from('CIM_Account', { UserID: 'cy' }),
    }),
  modify: (cim) => cim.modifyInstance(account('ann'), { FullName: 'A' }),
  disable: (cim) => cim.invokeMethod(account('ann'), 'RequestStateChange', { RequestedState: 3 }),
  delete: (cim) => cim.deleteInstance(account('bob')),
  contact: (cim) => cim.modifyInstance(named('IBMi_UserContact', 'ann'), { Office: 'A' }),
  createGroup: (cim) => cim.createInstance(CimInstance.from('IBMi_Group', { Name: 'dev' })),
  modifyGroup: (cim) => cim.modifyInstance(group('adm'), { GroupId: 5 }),
  deleteGroup: (cim) => cim.deleteInstance(group('adm')),
  join: (cim) => cim.createInstance(CimInstance.from('IBMi_MemberOfGroup', link(group('adm'), 'bob'))),
  leave: (cim) => cim.deleteInstance(new CimPath('IBMi_RoleOfIdentity', link(role('sudo'), 'ann'))),
  AssignRoles: (cim) =>
    cim.invokeMethod(ROLE_SERVICE, 'AssignRoles', { Identity: identity('bob'), Roles: [role('adm')] }),
  AssignAccess: (cim) =>
    cim.invokeMethod(ROLE_SERVICE, 'AssignAccess', {
      Subject: identity('bob'),
      Target: SYSTEM,
      ActivityQualifiers: ['ALL'],
    }),
  RemoveAccess: (cim) => cim.invokeMethod(ROLE_SERVICE, 'RemoveAccess', { Subject: identity('ann') }),
  value: (cim) =>
    cim.modifyInstance('IBMi_PasswordSettingData.InstanceID="Password"', { PasswordExpirationWarning: 9 }),
  Reboot: async (cim) => cim.invokeMethod(await operatingSystem(cim), 'Reboot'),
  Shutdown: async (cim) => cim.invokeMethod(await operatingSystem(cim), 'Shutdown'),
};

describe('host changes with the default settings', () => {
  const host = stage();
  it('are all denied', async () => {
    host.lay(HOST);
    layStandIn(host);
    for (const change of Object.values(EVERY_CHANGE)) {
      await host.refuses('ACCESS_DENIED', () => change(host.pack), /enableHostChanges/);
    }
  });
});

describe('host changes', () => {
  const host = stage({ enableHostChanges: true });
  beforeEach(() => host.lay(HOST));

  it('are denied to readers and to anonymous callers', async () => {
    layStandIn(host);
    for (const caller of [READER, { name: '', role: 'anonymous' }]) {
      for (const change of Object.values(EVERY_CHANGE))
        await host.refuses('ACCESS_DENIED', () => change(host.pack.as(caller)));
    }
  });

  describe('to the power', () => {
    it('run the program in the sysroot', async () => {
      layStandIn(host);
      expect((await EVERY_CHANGE.Reboot(host.pack)).returnValue).to.equal(0);
      await EVERY_CHANGE.Shutdown(host.pack);
      expect(host.text('called')).to.equal('-r now\n-h now\n');
    });

    it('follow an absolute link inside the sysroot, and report a failure', async () => {
      host.lay({ ...HOST, 'sbin/reboot': { link: '/opt/stand-in' } });
      await host.refuses('NOT_SUPPORTED', () => EVERY_CHANGE.Reboot(host.pack));
      layStandIn(host, 'opt/stand-in', 3);
      const error = await EVERY_CHANGE.Reboot(host.pack).catch((thrown) => thrown);
      expect(error.message).to.include('reboot failed: it ended with status 3');
      expect(existsSync(join(host.root, 'called'))).to.equal(true);
    });
  });

  describe('to accounts', () => {
    let checkers;
    before(function () {
      needsRoot(this);
      checkers = ['pwck', 'grpck'].map((name) => needsProgram(this, name));
    });
    const expectSound = () => {
      const files = (...names) => names.map((name) => join(host.root, 'etc', name));
      // With --root, grpck looks members up in the sysroot. --quiet leaves out homes and shells that are missing.
      execFileSync(checkers[0], ['--read-only', '--quiet', ...files('passwd', 'shadow')]);
      execFileSync(checkers[1], ['--read-only', '--root', host.root]);
    };
    const shadowOf = (name) => new RegExp(`^${name}:(.*)`, 'm').exec(host.text('etc/shadow'))[1].split(':');

    it('create, change, put in a group and delete one, in files that pwck and grpck accept', async () => {
      const before = contentsOf(host.root);
      const path = await host.create('IBMi_UserAccount', {
        Name: 'cy',
        UID: 2000,
        FullName: '-Cy $(Ödegård)',
        UserPassword: ['pa:ss word'],
        PasswordExpirationInterval: 30,
        PasswordExpired: true,
      });
      expect(await host.get(path)).to.include({
        UID: 2000n,
        FullName: '-Cy $(Ödegård)',
        PasswordStatus: 'set',
        PasswordExpirationInterval: 30,
        PasswordExpired: true,
      });
      expect(shadowOf('cy')[0]).to.match(/^\$6\$/);
      expectSound();
      await host.pack.modifyInstance(path, { HomeDirectory: '/srv/cy', UserExpirationDate: new Date('2099-01-02') });
      await host.create('IBMi_Group', { Name: 'dev', GroupId: 3000, Members: ['bob'] });
      const member = await host.create('IBMi_MemberOfGroup', link(group('dev'), 'cy'));
      expect(host.text('etc/group')).to.include('dev:x:3000:bob,cy\n');
      expect(await host.get(path)).to.deep.include({ HomeDirectory: '/srv/cy', SupplementalGroups: ['dev'] });
      expect(shadowOf('cy')[6]).to.equal('47118');
      expectSound();
      await host.pack.deleteInstance(member);
      expect(host.text('etc/group')).to.include('dev:x:3000:bob\n');
      await host.pack.deleteInstance(path);
      await host.pack.deleteInstance(group('dev'));
      expectSound();
      expect(contentsOf(host.root)).to.deep.equal(before);
    });

    it('take a template, several at once, and a whole instance with one change', async () => {
      const [{ out }] = await Promise.all([EVERY_CHANGE.CreateAccount(host.pack), EVERY_CHANGE.createGroup(host.pack)]);
      expect(out.Identities[0].key('InstanceID')).to.equal('User:cy');
      expect(await host.get(out.Account)).to.include({ Name: 'cy', NoPassword: true });
      await host.pack.modifyInstance(account('ann'), { ...(await host.get(account('ann'))), FullName: 'Ann Ray' });
      await EVERY_CHANGE.contact(host.pack);
      expect(host.text('etc/passwd')).to.include(':Ann Ray,A,555-0100,555-0199:');
    });

    it('disable and enable one, and keep a lock through a new password', async () => {
      await EVERY_CHANGE.disable(host.pack);
      expect(shadowOf('ann')).to.deep.equal([`!${HASH}`, '19000', '2', '90', '7', '', '1', '']);
      await host.pack.modifyInstance(account('ann'), { AccountDisable: false });
      expect(host.text('etc/shadow')).to.equal(HOST['etc/shadow']);
      await host.pack.modifyInstance(account('bob'), { UserPassword: ['0x00000007616263'] });
      expect(shadowOf('bob')[0])
        .to.match(/^!\$6\$/)
        .and.not.include(HASH);
    });

    it('refuse bad names and values', async () => {
      for (const Name of ['-o', 'a:b', 'a\nb', 'a\n', '', '..', 'a/b', 'a b', '123', '+a', 'a'.repeat(33)]) {
        for (const className of ['IBMi_UserAccount', 'IBMi_Group']) {
          await host.refuses('INVALID_PARAMETER', () => host.create(className, { Name }), /not a valid name/);
        }
      }
      for (const values of [
        { FullName: 'a\nb' },
        { HomeDirectory: '/../x' },
        { InitialProgram: 'sh' },
        { SupplementalGroups: ['adm,sudo'] },
        { GroupId: 999 },
        { UserPassword: ['x\nroot:y'] },
      ]) {
        await host.refuses('INVALID_PARAMETER', () => host.pack.modifyInstance(account('bob'), values));
      }
      await host.refuses(
        'NOT_SUPPORTED',
        () => host.pack.modifyInstance(account('bob'), { FullName: 'B', CCSID: 37 }),
        /CCSID/,
      );
      await host.refuses('ALREADY_EXISTS', () => host.create('IBMi_UserAccount', { Name: 'ann' }));
      await host.refuses('NOT_FOUND', () => host.pack.deleteInstance(account('zed')));
      await host.refuses('INVALID_PARAMETER', () => host.pack.deleteInstance(account('root')));
      await host.refuses('FAILED', () => host.pack.deleteInstance(group('users')), /primary group/);
    });

    it('take every step back when a later one fails', async () => {
      const values = { FullName: 'B', SupplementalGroups: ['adm'], UserPassword: ['new'], daysMustKeepPassword: 5 };
      const clash = { ...values, AccountDisable: false, UserExpirationDate: new Date('2001-01-01') };
      await host.refuses('INVALID_PARAMETER', () => host.pack.modifyInstance(account('bob'), clash), /AccountDisable/);
      await host.refuses('INVALID_PARAMETER', () => host.create('IBMi_UserAccount', { Name: 'cy', ...clash }));
      await host.refuses('NOT_FOUND', () => host.create('IBMi_Group', { Name: 'dev', Members: ['ann', 'zed'] }));
    });

    it('follow no link out of the sysroot', async () => {
      const outside = writeTree(HOST);
      const before = contentsOf(outside);
      for (const name of ['etc/passwd-', 'etc/shadow', 'etc/group+']) {
        host.lay({ ...HOST, [name]: { link: join(outside, 'etc/shadow') } });
        await host.refuses('FAILED', () => EVERY_CHANGE.create(host.pack), /link/);
      }
      host.lay({ etc: { link: join(outside, 'etc') } });
      const error = await EVERY_CHANGE.create(host.pack).catch((thrown) => thrown);
      expect(error.message).to.match(/link/);
      expect(contentsOf(outside)).to.deep.equal(before);
    });

    it('give and take roles and sudo rules', async () => {
      await host.pack.invokeMethod(ROLE_SERVICE, 'AssignRoles', { Identity: identity('ann'), Roles: [role('adm')] });
      expect((await host.get(account('ann'))).SupplementalGroups).to.deep.equal(['adm']);
      await host.create('IBMi_RoleOfIdentity', link(role('sudo'), 'ann'));
      await host.refuses('NOT_SUPPORTED', () => EVERY_CHANGE.RemoveAccess(host.pack));

      const { Privilege } = (await EVERY_CHANGE.AssignAccess(host.pack)).out;
      const [file] = (await host.get(Privilege)).Files;
      expect([host.text(file), statSync(join(host.root, file)).mode & 0o777]).to.deep.equal([
        'bob ALL=(root) ALL\n',
        0o440,
      ]);
      expect((await host.get(account('bob'))).SpecialAuthorities).to.deep.equal(['*ALLOBJ']);
      await host.pack.invokeMethod(ROLE_SERVICE, 'RemoveAccess', { Subject: identity('bob'), Privilege });
      expect(existsSync(join(host.root, file))).to.equal(false);
      await EVERY_CHANGE.AssignAccess(host.pack);
      await EVERY_CHANGE.delete(host.pack);
      expect(existsSync(join(host.root, file))).to.equal(false);

      for (const command of ['ls', '/bin/a, ALL', '/bin/a\nann ALL=ALL', '/bin/*']) {
        const args = { Subject: identity('ann'), Target: SYSTEM, ActivityQualifiers: [command] };
        await host.refuses('INVALID_PARAMETER', () => host.pack.invokeMethod(ROLE_SERVICE, 'AssignAccess', args));
      }
    });
  });
});
