import type {
  IBMi_AuditingSettingData,
  IBMi_PasswordSettingData,
  IBMi_SecuritySettingData,
  IBMi_SignonSettingData,
} from '../classes.js';
import { loginDefs } from '../probes/settings/login-defs.js';
import { hasPam, pamModule } from '../probes/settings/pam.js';
import { firstOf, inFile, linesOf, onlyIf, type Setting } from '../probes/settings/setting.js';
import { limitForAll } from '../probes/settings/system.js';
import { NEVER_DAYS } from '../probes/users/shadow.js';
import { between, type Codec, category, changeable, countOr, matching, readOnly, yesOrNo } from './category.js';

const quality = pamModule('password', 'pam_pwquality');
const unix = pamModule('password', 'pam_unix');
const faillock = pamModule('auth', 'pam_faillock');

const QUALITY_RULES = `minlen minclass dcredit ucredit lcredit ocredit difok maxrepeat maxsequence maxclassrepeat
  gecoscheck dictcheck usercheck enforcing`.split(/\s+/);

const withoutPam = (key: string) => onlyIf((root) => !hasPam(root), loginDefs(key));

/** IBM i counts hours, and Linux whole days. */
const daysAsHours: Codec<string> = {
  decode: (days) => (Number(days) > 0 ? String(Number(days) * 24) : '*NONE'),
  encode: (hours) => (hours === '*NONE' ? '0' : between(1, NEVER_DAYS - 1).encode(String(Number(hours) / 24))),
  allowed: 'a number of hours that makes whole days, or *NONE',
};

const password = category<IBMi_PasswordSettingData>(
  'Password',
  'Password System Value',
  {
    // pam_pwquality takes anything under six for six.
    MinPasswordLength: changeable(
      firstOf(quality.option('minlen', '8'), unix.argument('minlen'), withoutPam('PASS_MIN_LEN')),
      between(6, 511),
    ),
    IsDigitRequiredInPassword: changeable(
      quality.option('dcredit', '0'),
      yesOrNo((credit) => Number(credit) < 0, '-1', '0'),
    ),
    IsRepeatingCharactersAllowed: changeable(
      quality.option('maxrepeat', '0'),
      yesOrNo((most) => most !== '1', '0', '1'),
    ),
    PasswordReuseCycle: changeable(
      firstOf(pamModule('password', 'pam_pwhistory').option('remember', '10'), unix.argument('remember')),
      countOr('0', '0', 400),
    ),
    PasswordExpirationInterval: changeable(loginDefs('PASS_MAX_DAYS'), countOr('*NOMAX', '99999', NEVER_DAYS - 1)),
    PasswordExpirationWarning: changeable(loginDefs('PASS_WARN_AGE'), between(0, NEVER_DAYS - 1)),
    BlockPasswordChange: changeable(loginDefs('PASS_MIN_DAYS'), daysAsHours),
    PasswordValidationProgram({ root }) {
      const checkers = ['pam_pwquality', 'pam_passwdqc', 'pam_cracklib'];
      return checkers.find((name) => pamModule('password', name).isUsed(root)) ?? (hasPam(root) ? '*NONE' : undefined);
    },
    PasswordRules(files) {
      const rules = QUALITY_RULES.flatMap(
        (key) => readOnly(quality.option(key), (text) => `${key}=${text}`)(files) ?? [],
      );
      return rules.length > 0 ? rules : undefined;
    },
  },
  'PasswordLevel MaxPasswordLength IsAdjacentDigitsAllowed CharactersRestricted IsNewCharacterEachPositionRequired',
);

const lockAfter = faillock.option('deny', '3');
const retries = loginDefs('LOGIN_RETRIES');
/** `login` has no value for "no limit". */
const disconnectAfter: Setting = {
  ...retries,
  edits: (root, value) => (value === '0' ? [] : retries.edits(root, value)),
};

const signon = category<IBMi_SignonSettingData>(
  'Signon',
  'Signon System Value',
  {
    MaxInvalidSignonAttempts: changeable(firstOf(lockAfter, disconnectAfter), countOr('*NOMAX', '0', 65_535)),
    ActionToMaxInvalidSignonAttempts: (files) =>
      readOnly(lockAfter, () => 'lock')(files) ?? readOnly(disconnectAfter, () => 'disconnect')(files),
    SpecificDeviceAccessForPrivilegedUser({ root }) {
      if (!hasPam(root)) return undefined;
      return pamModule('auth', 'pam_securetty').isUsed(root) && root.exists('/etc/securetty') ? '1' : '0';
    },
    DeviceSessionLimit: changeable(limitForAll('maxlogins'), countOr('0', 'unlimited', 65_535)),
  },
  'SignonInformation RemoteSignonControl',
);

const openssl = (key: string) =>
  inFile(['/etc/crypto-policies/back-ends/opensslcnf.config', '/etc/ssl/openssl.cnf'], key, '=');
const TLS_VERSIONS = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'];

const security = category<IBMi_SecuritySettingData>(
  'Security',
  'Security System Value',
  {
    DefaultCreateAuthority: changeable(loginDefs('UMASK'), matching(/^0?[0-7]{3}$/, 'an octal umask, such as 027')),
    SSLCipherSpecificationList: readOnly(openssl('CipherString'), (list) => list.split(':')),
    SSLCipherControl: (files) => linesOf(files, '/etc/crypto-policies/config').find((line) => /^\w/.test(line)),
    SSLProtocols(files) {
      const version = (key: string) => TLS_VERSIONS.indexOf(openssl(`(?:TLS\\.)?${key}`).read(files) ?? '');
      const least = version('MinProtocol');
      return least < 0 ? undefined : TLS_VERSIONS.slice(least, version('MaxProtocol') + 1 || undefined);
    },
  },
  `SecurityLevel RetainServerSecurityData AdoptedAuthorityUser NotAuditingObjects ScanObjectAtExitProgram
  ScanControlOptions SharedMemoryControl`,
);

const auditd = (key: string) => inFile(['/etc/audit/auditd.conf'], key, ' = ', 'i');

const auditing = category<IBMi_AuditingSettingData>(
  'Auditing',
  'Auditing System Value',
  {
    AuditingControl: readOnly(inFile(['/etc/audit/audit.rules'], '-e', ' '), (flag) => [
      flag === '0' ? '*NONE' : '*AUDLVL',
    ]),
    SecurityAuditingLevel(files) {
      const lines = linesOf(files, '/etc/audit/audit.rules');
      return lines.length > 0 ? lines.map((line) => line.trim()).filter((line) => /^-[aAw] /.test(line)) : undefined;
    },
    ActionToAuditingEnd: changeable(
      auditd('disk_error_action'),
      matching(/^(?:ignore|syslog|suspend|single|halt)$/i, 'ignore, syslog, suspend, single or halt'),
    ),
    ForceAuditingData: changeable(auditd('freq'), between(1, 1_000_000)),
  },
  'CreateObjectAuditing AuditingLevelExtension',
);

export const securityValues = {
  IBMi_PasswordSettingData: password,
  IBMi_SignonSettingData: signon,
  IBMi_SecuritySettingData: security,
  IBMi_AuditingSettingData: auditing,
};
