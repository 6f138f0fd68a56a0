import { execFileSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { endianness } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import sqlite from 'node-sqlite3-wasm';
import { Host } from '#providers/host/host.js';
import { sudoers } from '#providers/probes/users/sudoers.js';
import { writeTree } from '../../support/files.js';
import { withPack } from '../../support/pack.js';
import { needs, needsProgram } from '../../support/requirements.js';
import { walk } from '../../support/walk.js';
import { account, HOST, identity, lines, named, READER, ROLE_SERVICE, SYSTEM, stage } from './support.js';

const day = (value) => value.toDate().toISOString().slice(0, 10);

describe('accounts and groups', () => {
  const host = stage();
  const column = async (className, name, cim = host.pack) => (await cim.all(className)).map((row) => row[name]);

  it('equal what getent gives on this machine', async function () {
    const getent = needsProgram(this, 'getent');
    const table = (name) =>
      execFileSync(getent, [name], { encoding: 'utf8' })
        .trimEnd()
        .split('\n')
        .map((line) => line.split(':'));
    await withPack('/', async (pack) => {
      const users = await pack.all('CIM_Account');
      expect(users.map((u) => [u.Name, u.UID, u.GroupId, u.HomeDirectory, u.InitialProgram].join())).to.have.members(
        table('passwd').map(([name, , uid, gid, , home, shell]) => [name, uid, gid, home, shell].join()),
      );
      expect((await pack.all('CIM_Group')).map((g) => [g.Name, g.GroupId, g.Members].join())).to.have.members(
        table('group').map(([name, , gid, members]) => [name, gid, members].join()),
      );
    });
  });

  it('show ageing, locks and who is an administrator', async () => {
    host.lay(HOST);
    const [root, ann, bob] = await host.pack.all('IBMi_UserAccount');
    expect(root).to.include({ NoPassword: true, AccountDisable: false, PasswordExpirationInterval: -1 });
    expect(ann).to.deep.include({
      UID: 1000n,
      FullName: 'Ann Lee',
      GroupProfileName: 'ann',
      SupplementalGroups: ['sudo'],
      SpecialAuthorities: ['*ALLOBJ'],
      daysMustKeepPassword: 2,
      PasswordExpirationInterval: 90,
      PasswordExpired: true,
      CanLogIn: true,
      UserPassword: null,
    });
    expect([ann.passwordLastChanged, ann.passwordExpirationDate].map(day)).to.deep.equal(['2022-01-08', '2022-04-08']);
    expect(bob).to.deep.include({ AccountDisable: true, OperationalStatus: [15], SpecialAuthorities: [] });
    expect(await host.get(named('IBMi_UserContact', 'ann'))).to.include({ Office: 'B12', TelephoneNumber: '555-0100' });
    expect(await host.pack.all('IBMPSG_UserAccount', { namespace: 'root/ibmsd' })).to.have.length(3);
  });

  it('pass over damaged and repeated lines, in any line ending', async () => {
    const passwd = [
      '\ufeffann:x:1:1::/:/bin/sh',
      '# note',
      '+::::::',
      'cut:x',
      'ann:x:2:2:::',
      'big:x:99999999999:1:::',
    ];
    host.lay({ 'etc/passwd': passwd.join('\r\n'), 'etc/shadow': 'ann:x:999999999:0:5:::999999999:\n' });
    const users = await host.pack.all('IBMi_UserAccount');
    expect(users.map((user) => [user.Name, user.UID, user.InitialProgram])).to.deep.equal([['ann', 1n, '/bin/sh']]);
  });

  it('link a user to the primary group and the listed ones, and to no one who is missing', async () => {
    host.lay({ ...HOST, 'etc/group': `${HOST['etc/group']}dev:x:200:ann,gone,ann\n` });
    const ends = (path) =>
      host.pack
        .associatorNames(path, { assocClass: 'IBMi_MemberOfGroup' })
        .map((end) => end.key('Name') ?? end.key('InstanceID'))
        .toArray();
    expect(await ends(identity('ann'))).to.have.members(['sudo', 'ann', 'dev']);
    expect(await ends(named('IBMi_Group', 'dev'))).to.deep.equal(['User:ann']);
    expect((await walk(host.pack)).faults).to.deep.equal([]);
  });

  it('read last logins, failed logins and open sessions', async function () {
    needs(this, endianness() === 'LE', 'needs a little-endian machine');
    const [lastlog, tally, utmp] = [Buffer.alloc(292 * 1001), Buffer.alloc(64 * 3), Buffer.alloc(384 * 3)];
    lastlog.writeUInt32LE(1_700_000_000, 292 * 1000);
    for (const record of [0, 2]) tally[64 * record + 54] = 1;
    for (const [record, type] of [2, 7, 8].entries()) utmp[384 * record] = type;
    host.lay({ ...HOST, 'var/log/lastlog': lastlog, 'run/faillock/ann': tally, 'run/utmp': utmp });
    const ann = await host.get(account('ann'));
    expect([day(ann.LastLogin), ann.InvalidSignonAttempts]).to.deep.equal(['2023-11-14', 2]);
    expect(await column('IBMOS400_OperatingSystem', 'NumberOfUsers')).to.deep.equal([1]);
    chmodSync(join(host.root, 'var/log/lastlog'), 0o600);
    expect(await host.get(account('ann'), host.pack.as(READER))).to.include({
      LastLogin: null,
      InvalidSignonAttempts: null,
    });
  });

  it('read last logins from the database of lastlog2', async () => {
    host.lay({ ...HOST, 'var/lib/lastlog/lastlog2.db': '' });
    expect((await host.get(account('bob'))).LastLogin).to.equal(null);
    const database = new sqlite.Database(join(host.root, 'var/lib/lastlog/lastlog2.db'));
    database.exec("CREATE TABLE Lastlog2(Name TEXT, Time INTEGER); INSERT INTO Lastlog2 VALUES ('bob', 1700000000)");
    database.close();
    expect(day((await host.get(account('bob'))).LastLogin)).to.equal('2023-11-14');
  });

  describe('with sudo rules', () => {
    const rules = lines('bob ALL = /opt/secret', '%users ALL = /opt/secret2', 'ALL, !bob, !root ALL = /opt/secret3');
    beforeEach(() => host.lay({ ...HOST, 'etc/sudoers.d/site': rules }));
    const access = async (cim, args) =>
      (await cim.invokeMethod(ROLE_SERVICE, 'ShowAccess', args)).out.Privileges.map((one) => one.get('InstanceID'));

    it('have roles and privileges', async () => {
      expect(await column('IBMi_CommonRole', 'Name')).to.have.members(['root', 'sudo', 'adm', 'users']);
      expect(await column('IBMi_DedicatedRole', 'Name')).to.have.members(['root_superuser', 'bob_sudo', 'ann_sudo']);
      expect(await access(host.pack, { Subject: identity('bob') })).to.deep.equal([
        'sudo:bob ALL = /opt/secret',
        'sudo:%users ALL = /opt/secret2',
      ]);
      expect(await access(host.pack, { Target: SYSTEM })).to.have.length(5);
      expect((await walk(host.pack)).faults).to.deep.equal([]);
    });

    it('never show a hash, and show a reader the same whatever shadow and sudoers hold', async () => {
      const schema = host.pack.broker.store.schema('root/cimv2');
      const classes = schema
        .subclassNames(undefined, true)
        .filter((name) => /^IBM.*(Account|User|Role|Privil|Ident|Group)/.test(name));
      const everything = async (cim) => {
        const rows = await Promise.all(classes.map((name) => cim.all(name)));
        return JSON.stringify(rows, (_key, v) => (typeof v === 'bigint' ? `${v}` : v));
      };
      expect(await everything(host.pack))
        .to.include('/opt/secret')
        .and.not.include('notarealhash');
      const seen = await everything(host.pack.as(READER));
      host.lay({ ...HOST, 'etc/shadow': '', 'etc/sudoers': '' });
      expect(await everything(host.pack.as(READER))).to.equal(seen);
    });
  });
});

describe('sudoers', () => {
  const rulesIn = async (files) => {
    const { rules } = await sudoers(new Host(writeTree({ 'etc/hostname': 'web1.example.org', ...files })));
    const member = ({ name, negated }) => (negated ? `!${name}` : name);
    const command = (each) => `(${each.runAs})${each.noPassword ? '*' : ''}${member(each)}`;
    return rules.map(({ users, commands }) => `${users.map(member)} ${commands.map(command).join(' | ')}`);
  };

  it('is read with aliases, tags, hosts, comments and long lines', async () => {
    const text = lines(
      'Defaults:ann secure_path="/a:/b"',
      'User_Alias OPS = ann, #1001 : DBA = %db, !OPS',
      'Cmnd_Alias STOP = /sbin/halt, \\',
      '   sha224:0GomF8mNN3wlDt1HD9XldjJ3SNgpFdbjO1+NsQ== /sbin/reboot # with a note',
      'Host_Alias WEB = web*, !web9',
      '# ann ALL = ALL',
      'DBA WEB = (pg : db) NOPASSWD:SETENV: /bin/a x\\,y, PASSWD: !STOP : db1 = ALL',
      '#1002 , "%a b"\tALL=CWD=/tmp /bin/b --c=d',
      'eve db1, !web1 = ALL',
    );
    expect(await rulesIn({ 'etc/sudoers': text })).to.deep.equal([
      '%db,!ann,!#1001 (pg:db)*/bin/a x,y | (pg:db)!/sbin/halt | (pg:db)!/sbin/reboot',
      '#1002,%a b (root)/bin/b --c=d',
    ]);
  });

  it('follows includes as sudo does, and survives loops', async () => {
    const files = {
      'etc/sudoers': lines('User_Alias A = A, a', '#includedir /etc/sudoers.d', '@include sudoers.%h'),
      'etc/sudoers.d/one': lines('A ALL = ALL', '@include /etc/sudoers'),
      'etc/sudoers.d/one.bak': 'b ALL = ALL',
      'etc/sudoers.web1': 'c ALL = ALL',
    };
    expect(await rulesIn(files)).to.deep.equal(['a (root)ALL', 'c (root)ALL']);
  });
});
