import { chmodSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { CimPath } from 'cimbal/sdk';
import { writeTree } from '../../support/files.js';
import { withPack } from '../../support/pack.js';
import { contentsOf, lines, READER, stage } from './support.js';

const zoneFile = (rules) => `TZif2\0\0\0\n${rules}\n`;
const LOGIN_DEFS = lines('# Größe', '#PASS_MAX_DAYS 1', 'PASS_MAX_DAYS\t99999  # why', 'PASS_MIN_DAYS 1', 'UMASK 022');
const HOST = {
  'etc/login.defs': LOGIN_DEFS,
  'etc/pam.d/common-password': lines(
    'password requisite pam_pwquality.so retry=3 dcredit=-2',
    'password [success=1 default=ignore] pam_unix.so obscure',
  ),
  'etc/pam.d/common-auth': 'auth required pam_faillock.so preauth\n',
  'etc/security/pwquality.conf': lines('# minlen = 8', 'dcredit = 0'),
  'etc/security/pwquality.conf.d/site.conf': 'minlen = 12\n',
  'etc/security/faillock.conf': '# deny = 3\n',
  'etc/audit/auditd.conf': 'freq = 50\n',
  'etc/default/locale': 'LANG="de_AT.UTF-8"\n',
  'usr/share/i18n/locales/de_AT': lines(
    'LC_TIME',
    'copy "de_DE"',
    'END LC_TIME',
    'LC_MONETARY',
    'currency_symbol "<U20AC>"',
    'END LC_MONETARY',
  ),
  'usr/share/i18n/locales/de_DE': lines('LC_TIME', 'd_fmt "%d.%m.%Y"', 't_fmt "%T"', 'END LC_TIME'),
  'etc/systemd/system.conf': lines('[Manager]', 'DefaultTimeoutStopSec=1min 30s'),
  'proc/sys/kernel/pid_max': '32768\n',
  'etc/localtime': { link: '/usr/share/zoneinfo/Asia/Kolkata' },
  'etc/timezone': 'Asia/Kolkata\n',
  'usr/share/zoneinfo/Asia/Kolkata': zoneFile('IST-5:30'),
  'usr/share/zoneinfo/Europe/Oslo': zoneFile('CET-1CEST,M3.5.0,M10.5.0/3'),
  'usr/share/zoneinfo/America/New_York': zoneFile('EST5EDT,M3.2.0,M11.1.0'),
  'usr/share/zoneinfo/zone.tab': '# no zone\n',
};

describe('system values', () => {
  const host = stage({ enableHostChanges: true });
  beforeEach(() => host.lay(HOST));
  const values = async (name, cim = host.pack) => (await cim.all(`IBMi_${name}SettingData`))[0];
  const set = async (name, changes) => {
    const [path] = await host.pack.enumerateInstanceNames(`IBMi_${name}SettingData`).toArray();
    await host.pack.modifyInstance(path, changes);
  };

  it('are those in force', async () => {
    expect(await values('Password')).to.include({
      MinPasswordLength: 12,
      IsDigitRequiredInPassword: '1',
      PasswordExpirationInterval: '*NOMAX',
      BlockPasswordChange: '24',
      PasswordValidationProgram: 'pam_pwquality',
      PasswordLevel: null,
    });
    expect(await values('Signon')).to.include({
      MaxInvalidSignonAttempts: '3',
      ActionToMaxInvalidSignonAttempts: 'lock',
    });
    expect(await values('Job')).to.include({ MaxJobsNumber: 32768, TimeLimitOfEndingJob: 90 });
    expect(await values('DateTime')).to.include({ TimeZone: 'Asia/Kolkata', TimeOfDay: null });
    expect(await values('International')).to.include({
      LanguageID: 'de',
      CountryRegionID: 'AT',
      CodedCharSetID: 1208,
      DateFormat: 'DMY',
      DateSeparator: '.',
      TimeSeparator: ':',
      CurrencySymbol: '€',
    });
  });

  it('leave out a policy that no PAM stack enforces', async () => {
    host.lay({ ...HOST, 'etc/pam.d/common-password': 'password required pam_unix.so\n' });
    expect(await values('Password')).to.include({ MinPasswordLength: null, PasswordValidationProgram: '*NONE' });
    await host.refuses('NOT_SUPPORTED', () => set('Password', { IsDigitRequiredInPassword: '1' }));
  });

  it('cannot lift a limit that has no value for none', async () => {
    host.lay({ 'etc/login.defs': 'LOGIN_RETRIES 5\n' });
    expect(await values('Signon')).to.include({
      MaxInvalidSignonAttempts: '5',
      ActionToMaxInvalidSignonAttempts: 'disconnect',
    });
    await host.refuses('NOT_SUPPORTED', () => set('Signon', { MaxInvalidSignonAttempts: '*NOMAX' }));
  });

  it('are hidden from a reader where only root can read the file', async () => {
    expect((await values('Auditing', host.pack.as(READER))).ForceAuditingData).to.equal(50);
    chmodSync(join(host.root, 'etc/audit'), 0o750);
    expect((await values('Auditing', host.pack.as(READER))).ForceAuditingData).to.equal(null);
    expect((await values('Auditing')).ForceAuditingData).to.equal(50);
  });

  it('tell the time of this machine', () =>
    withPack('/', async (pack) => {
      const start = Date.now();
      const { SystemDatetime, UTCOffset } = await values('DateTime', pack);
      expect(Date.parse(SystemDatetime.join('T') + UTCOffset)).to.be.within(start, Date.now());
    }));

  it('find a time zone by its own name alone', async () => {
    const find = (InstanceID) =>
      host.get(new CimPath('IBM_TimeZoneSettingData', { InstanceID })).catch(({ status }) => status);
    expect(await find('Europe/Oslo')).to.include({ StandardOffset: 60 });
    for (const name of ['Europe', 'Asia/../Europe/Oslo', 'Europe//Oslo', 'zone.tab']) {
      expect(await find(name), name).to.equal('NOT_FOUND');
    }
  });

  it('list the time zones with their rules', async () => {
    const [newYork, kolkata, oslo, ...rest] = await host.pack.all('IBM_TimeZoneSettingData');
    expect(rest).to.deep.equal([]);
    expect(kolkata).to.include({ InstanceID: 'Asia/Kolkata', StandardOffset: 330, DaylightOffset: null });
    expect(newYork).to.include({ StandardOffset: -300, DaylightOffset: -240, DaylightMonth: 2, DaylightDay: 8 });
    expect(newYork).to.include({ StandardName: 'Eastern Standard Time', DaylightName: 'Eastern Daylight Time' });
    expect(oslo).to.include({ StandardCaption: 'CET', StandardMonth: 9, StandardDay: -1, StandardDayOfWeek: -1 });
    expect(String(oslo.StandardStartInterval)).to.equal('00000000030000.000000:000');
  });

  it('change the line that is in force, and nothing else', async () => {
    const before = contentsOf(host.root);
    await set('Password', { MinPasswordLength: 14, IsDigitRequiredInPassword: '0', PasswordReuseCycle: '5' });
    await set('Signon', { MaxInvalidSignonAttempts: '5' });
    await set('Job', { MaxJobsNumber: 65536 });
    await set('International', { LocalePathName: 'nb_NO.UTF-8' });
    await set('DateTime', { TimeZone: 'Europe/Oslo' });
    expect(contentsOf(host.root)).to.deep.equal({
      ...before,
      'etc/security/pwquality.conf.d/site.conf': 'minlen = 14\n',
      'etc/pam.d/common-password': before['etc/pam.d/common-password']
        .replace('=-2', '=0')
        .replace('obscure', 'remember=5 obscure'),
      'etc/security/faillock.conf': '# deny = 3\ndeny = 5\n',
      'proc/sys/kernel/pid_max': '65536\n',
      'etc/sysctl.d/90-cimbal.conf': 'kernel.pid_max = 65536\n',
      'etc/default/locale': 'LANG="nb_NO.UTF-8"\n',
      'etc/localtime': { link: '../usr/share/zoneinfo/Europe/Oslo' },
      'etc/timezone': 'Europe/Oslo\n',
    });
  });

  const SAVED = {
    'UTF-8': (text) => Buffer.from(text),
    'Latin-1': (text) => Buffer.from(text, 'latin1'),
    'a byte-order mark and CRLF': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
    'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  };
  for (const [name, save] of Object.entries(SAVED)) {
    it(`keep every other byte, and the mode, of a file with ${name}`, async () => {
      host.lay({ 'etc/login.defs': save(LOGIN_DEFS.trimEnd()) });
      const file = join(host.root, 'etc/login.defs');
      chmodSync(file, 0o640);
      await set('Password', { PasswordExpirationInterval: '60', PasswordExpirationWarning: 9 });
      expect(readFileSync(file)).to.deep.equal(save(`${LOGIN_DEFS.replace('99999', '60')}PASS_WARN_AGE\t9\n`));
      expect(statSync(file).mode & 0o777).to.equal(0o640);
    });
  }

  it('change all or nothing', async () => {
    const good = { MinPasswordLength: 20 };
    for (const PasswordExpirationInterval of ['0', '60\nUMASK 000', 'soon', null]) {
      await host.refuses('INVALID_PARAMETER', () => set('Password', { ...good, PasswordExpirationInterval }));
    }
    await host.refuses('NOT_SUPPORTED', () => set('Password', { ...good, PasswordLevel: 2 }), /PasswordLevel/);
    await host.refuses('INVALID_PARAMETER', () => set('Job', { MaxJobsNumber: 400, TimeLimitOfEndingJob: 0 }));
    for (const TimeZone of ['../../../etc/login.defs', 'zone.tab', 'Mars/Olympus']) {
      await host.refuses('INVALID_PARAMETER', () => set('DateTime', { TimeZone }));
    }
  });

  it('fail when another file would override the change', async () => {
    host.lay({
      ...HOST,
      'etc/systemd/system.conf': '',
      'usr/lib/systemd/system.conf.d/99.conf': 'DefaultTimeoutStopSec=5',
    });
    await host.refuses('FAILED', () => set('Job', { TimeLimitOfEndingJob: 30 }), /would keep/);
  });

  it('follow an absolute link inside the sysroot, not out of it', async () => {
    const outside = join(writeTree({ defs: LOGIN_DEFS }), 'defs');
    host.lay({ 'etc/login.defs': { link: outside }, [outside]: 'UMASK 022\n' });
    await set('Security', { DefaultCreateAuthority: '077' });
    expect([host.text(outside), readFileSync(outside, 'utf8')]).to.deep.equal(['UMASK 077\n', LOGIN_DEFS]);
  });
});
